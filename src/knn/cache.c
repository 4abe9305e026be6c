/* Lists in memory. Summaries are small and spare the reading of most rows, so they stay, in up to
 * half of the cache, until their list is written. Rows have the rest, and leave a slab at a time,
 * chosen at random so that a scan of more than the cache holds still finds some of it there. */
#include <stdlib.h>

#include "base/pages.h"
#include "knn/state.h"

enum { FEWEST_SLABS = 16 }; /* in a full cache */

/* A cached list is its values and then its rowids. */
static size_t rowids_offset(const ts_knn *knn, size_t count) {
    return (count * knn->space->row_size / sizeof(int64_t) + 1) * sizeof(int64_t);
}

static size_t size_of_rows(const ts_knn *knn, size_t count) {
    return rowids_offset(knn, count) + count * sizeof(int64_t);
}

static void drop_rows(ts_knn *knn, ts_list *list) {
    if (list->rows.values)
        ts_arena_give_back(&knn->rows, list->rows.values, size_of_rows(knn, list->rows.count));
    list->rows = (ts_rows){0};
}

static void drop_summary(ts_knn *knn, ts_list *list) {
    if (list->summary)
        ts_arena_give_back(&knn->summaries, list->summary, ts_summary_size(list->summary->count));
    list->summary = NULL;
    list->seen = false;
}

void ts_knn_uncache(ts_knn *knn, size_t slot) {
    drop_rows(knn, ts_directory_list(&knn->directory, slot));
    drop_summary(knn, ts_directory_list(&knn->directory, slot));
}

static void evict(ts_knn *knn, const ts_arena *arena, size_t index) {
    const ts_slab slab = *ts_arena_slab(arena, index);
    for (size_t slot = 0; slot < knn->directory.slot_count; slot++) {
        ts_list *list = ts_directory_list(&knn->directory, slot);
        if (ts_slab_holds(&slab, list->rows.values))
            drop_rows(knn, list);
        if (ts_slab_holds(&slab, list->summary))
            drop_summary(knn, list);
    }
}

/* The slab to add for a block, or 0. Before that, slabs go while writes have left most unused. */
static size_t shortfall(ts_knn *knn, const ts_arena *arena, size_t size) {
    size_t largest = knn->cache_size / FEWEST_SLABS;
    size_t slab = ts_arena_shortfall(arena, size, largest < TS_HUGE_PAGE ? largest : TS_HUGE_PAGE);
    while (slab > 0 && arena->count > 1 && arena->live < arena->size / 2)
        evict(knn, arena, ts_arena_emptiest(arena));
    return slab;
}

static void make_room(ts_knn *knn, size_t extra) {
    size_t fixed = ts_directory_size(&knn->directory) + knn->summaries.size + extra;
    while (knn->rows.count > 0 && fixed + knn->rows.size > knn->cache_size)
        evict(knn, &knn->rows, ts_random_below(&knn->random, (uint32_t)knn->rows.count));
}

ts_status ts_knn_fetch(ts_knn *knn, size_t slot, ts_error *error) {
    ts_list *list = ts_directory_list(&knn->directory, slot);
    if (list->rows.values)
        return TS_OK;
    TS_TRY(ts_knn_read_list(knn, slot, &knn->read, error));
    size_t count = knn->read.count;
    if (list->summary && list->summary->count != count)
        return ts_fail(error, TS_CORRUPT, "a list was changed from outside");
    size_t slab = shortfall(knn, &knn->rows, size_of_rows(knn, count));
    if (slab > 0) {
        make_room(knn, slab);
        TS_TRY(ts_arena_grow(&knn->rows, slab, error));
    }
    uint8_t *block = ts_arena_take(&knn->rows, size_of_rows(knn, count));
    list->rows = (ts_rows){count, count, (int64_t *)(block + rowids_offset(knn, count)), block};
    memcpy(list->rows.values, knn->read.values, count * knn->space->row_size);
    memcpy(list->rows.ids, knn->read.ids, count * sizeof(int64_t));
    return TS_OK;
}

void ts_knn_review_plan(ts_knn *knn) {
    if (!knn->plan || knn->directory.live_count < 2 * knn->planned_lists)
        return;
    for (size_t slot = 0; slot < knn->directory.slot_count; slot++)
        drop_summary(knn, ts_directory_list(&knn->directory, slot));
    free(knn->plan);
    knn->plan = NULL;
}

/* The rows that a bound must tell from the nearest are about as far off as a centroid is from its
 * group's mean. Where centroids are few, the rows of the list at hand make up the sample. */
static ts_status learn_plan(ts_knn *knn, size_t slot, ts_error *error) {
    const ts_directory *directory = &knn->directory;
    size_t wanted = ts_sum_plan_samples(knn->space), count = 0;
    size_t stride = directory->live_count / wanted + 1, skip = 0;
    const uint8_t **from = malloc(2 * wanted * sizeof *from);
    if (!from)
        return ts_no_memory(error);
    const uint8_t **to = from + wanted;
    for (size_t index = 0; index < directory->means.count; index++) {
        const ts_rows *group = ts_directory_group(directory, index);
        for (; skip < group->count && count < wanted; skip += stride, count++) {
            from[count] = ts_row(knn->space, group, skip);
            to[count] = ts_row(knn->space, &directory->means, index);
        }
        skip -= group->count;
    }
    const ts_rows *rows = &ts_directory_list(directory, slot)->rows;
    for (size_t i = 0; i < rows->count && count < wanted / 2; i++, count++) {
        from[count] = ts_row(knn->space, rows, i);
        to[count] = ts_directory_centroid(directory, slot);
    }
    knn->plan = ts_sum_plan_new(knn->space, from, to, count);
    knn->planned_lists = directory->live_count;
    free(from);
    return knn->plan ? TS_OK : ts_no_memory(error);
}

ts_status ts_knn_summarise(ts_knn *knn, size_t slot, ts_error *error) {
    ts_list *list = ts_directory_list(&knn->directory, slot);
    size_t size = ts_summary_size(list->rows.count);
    size_t slab = shortfall(knn, &knn->summaries, size);
    size_t fixed = slab > 0 ? ts_directory_size(&knn->directory) : 0;
    if (list->rows.count == 0 || fixed + 2 * (knn->summaries.size + slab) > knn->cache_size)
        return TS_OK;
    if (!knn->plan)
        TS_TRY(learn_plan(knn, slot, error));
    if (slab > 0)
        TS_TRY(ts_arena_grow(&knn->summaries, slab, error));
    ts_summary *summary = ts_arena_take(&knn->summaries, size);
    ts_status status = ts_summary_fill(knn->space, knn->plan, &list->rows, summary, error);
    if (status == TS_OK)
        list->summary = summary;
    else
        ts_arena_give_back(&knn->summaries, summary, size);
    if (slab > 0)
        make_room(knn, 0);
    return status;
}
