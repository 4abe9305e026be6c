#include "knn/cache.h"

#include <stdlib.h>

#include "base/pages.h"
#include "knn/plan.h"
#include "knn/store.h"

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
        ts_arena_give_back(&knn->summaries, list->summary,
                           ts_summary_size(knn->space, list->summary->capacity));
    list->summary = NULL;
    list->seen = false;
}

void ts_cache_drop(ts_knn *knn, size_t slot) {
    drop_rows(knn, ts_knn_list(knn, slot));
    drop_summary(knn, ts_knn_list(knn, slot));
}

void ts_cache_clear(ts_knn *knn) {
    for (size_t slot = 0; slot < knn->directory.lists.count; slot++) {
        ts_list *list = ts_knn_list(knn, slot);
        list->rows = (ts_rows){0};
        list->summary = NULL;
    }
    ts_arena_free(&knn->rows);
    ts_arena_free(&knn->summaries);
}

static void evict(ts_knn *knn, const ts_arena *arena, size_t index) {
    const ts_slab slab = arena->slabs.items[index];
    for (size_t slot = 0; slot < knn->directory.lists.count; slot++) {
        ts_list *list = ts_knn_list(knn, slot);
        if (ts_slab_holds(&slab, list->rows.values))
            drop_rows(knn, list);
        if (ts_slab_holds(&slab, list->summary))
            drop_summary(knn, list);
    }
}

/* The size of the slab that a block needs added, or 0. First evicts the emptiest slabs while over
 * half of the arena is dead space. */
static size_t shortfall(ts_knn *knn, const ts_arena *arena, size_t size) {
    size_t largest = knn->settings.cache_size / FEWEST_SLABS;
    size_t slab = ts_arena_shortfall(arena, size, largest < TS_HUGE_PAGE ? largest : TS_HUGE_PAGE);
    while (slab > 0 && arena->slabs.count > 1 && arena->live < arena->size / 2)
        evict(knn, arena, ts_arena_emptiest(arena));
    return slab;
}

/* Evicts rows until `extra` more bytes fit. */
static void make_room(ts_knn *knn, size_t extra) {
    size_t fixed = ts_directory_size(&knn->directory) + knn->summaries.size + extra;
    while (knn->rows.slabs.count > 0 && fixed + knn->rows.size > knn->settings.cache_size)
        evict(knn, &knn->rows, ts_random_below(&knn->random, (uint32_t)knn->rows.slabs.count));
}

ts_status ts_cache_fetch(ts_knn *knn, size_t slot, ts_error *error) {
    ts_list *list = ts_knn_list(knn, slot);
    assert(list->live);
    if (list->rows.values)
        return TS_OK;
    TS_TRY(ts_store_read_list(knn, slot, &knn->read, error));
    size_t count = knn->read.count;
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

/* Gives a list an empty summary, unless summaries have their half of the cache. No rows go. */
static ts_status attach_summary(ts_knn *knn, ts_list *list, size_t capacity, ts_error *error) {
    assert(!list->summary);
    size_t size = ts_summary_size(knn->space, capacity);
    size_t slab = shortfall(knn, &knn->summaries, size);
    if (slab > 0) {
        size_t needed = ts_directory_size(&knn->directory) + 2 * (knn->summaries.size + slab);
        if (needed > knn->settings.cache_size)
            return TS_OK;
        TS_TRY(ts_arena_grow(&knn->summaries, slab, error));
    }
    list->summarised = (uint16_t)capacity;
    list->summary = ts_summary_start(knn->space, ts_arena_take(&knn->summaries, size), capacity);
    return TS_OK;
}

/* Keeps the list's new summary if it was filled. */
static ts_status settle_summary(ts_knn *knn, ts_list *list, ts_status status) {
    if (status != TS_OK)
        drop_summary(knn, list);
    if (list->summary)
        make_room(knn, 0);
    return status;
}

ts_status ts_cache_load_summary(ts_knn *knn, size_t slot, bool keep, const ts_summary **out,
                                ts_error *error) {
    ts_list *list = ts_knn_list(knn, slot);
    assert(ts_knn_stores_summaries(knn) && !list->summary);
    ts_note head;
    const ts_rows *tail = &knn->read;
    *out = NULL;
    TS_TRY(ts_store_read_summary(knn, slot, &knn->read, &head, error));
    list->unsummarised = !head.body;
    if (list->unsummarised)
        return TS_OK;
    if (keep)
        TS_TRY(attach_summary(knn, list, head.count + tail->count, error));
    ts_summary *summary = list->summary;
    if (!summary)
        TS_TRY(ts_store_loose_summary(knn, head.count + tail->count, &summary, error));
    ts_summary_basis basis = ts_knn_basis(knn, slot);
    ts_status status = ts_summary_load(knn->space, head.body, head.count, summary, error);
    if (status == TS_OK && tail->count > 0)
        status = knn->space->summaries->add(&basis, tail, summary, error);
    TS_TRY(settle_summary(knn, list, status));
    *out = summary;
    return TS_OK;
}

void ts_cache_set_plan(ts_knn *knn, uint8_t *plan, size_t planned_lists) {
    for (size_t slot = 0; slot < knn->directory.lists.count; slot++)
        drop_summary(knn, ts_knn_list(knn, slot));
    free(knn->plan);
    knn->plan = plan;
    knn->planned_lists = planned_lists;
}

void ts_cache_review_plan(ts_knn *knn) {
    bool outgrown = knn->plan && knn->directory.live_count >= 2 * knn->planned_lists;
    if (outgrown && !ts_knn_stores_summaries(knn))
        ts_cache_set_plan(knn, NULL, 0);
}

/* Learns from the centroids and the list at hand. */
static ts_status learn_plan(ts_knn *knn, size_t slot, ts_error *error) {
    const ts_rows *rows = &ts_knn_list(knn, slot)->rows;
    ts_member *members = calloc(rows->count, sizeof *members);
    if (!members)
        return ts_no_memory(error);
    ts_rows_as_members(knn->space, rows, (uint32_t)slot, members);
    knn->plan = ts_sum_plan_learn(&knn->directory, members, rows->count);
    knn->planned_lists = knn->directory.live_count;
    free(members);
    return knn->plan ? TS_OK : ts_no_memory(error);
}

ts_status ts_cache_summarise(ts_knn *knn, size_t slot, ts_error *error) {
    ts_list *list = ts_knn_list(knn, slot);
    bool lacks_plan = knn->space->summaries->planned && !knn->plan;
    if (list->rows.count == 0 || (lacks_plan && ts_knn_stores_summaries(knn)))
        return TS_OK;
    TS_TRY(attach_summary(knn, list, list->rows.count, error));
    if (!list->summary)
        return TS_OK;
    ts_status status = lacks_plan ? learn_plan(knn, slot, error) : TS_OK;
    ts_summary_basis basis = ts_knn_basis(knn, slot);
    if (status == TS_OK)
        status = knn->space->summaries->add(&basis, &list->rows, list->summary, error);
    return settle_summary(knn, list, status);
}
