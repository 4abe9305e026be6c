/* Buckets in memory. Rows come and go. Summaries are small and spare the reading of most rows, so
 * they stay, in up to half of the cache, until their bucket is written. */
#include <stdlib.h>

#include "knn/state.h"

static size_t size_of_rows(const ts_knn *knn, const ts_rows *rows) {
    enum { OVERHEAD = 96 }; /* alignment, and the allocator's own */
    return rows->ids ? rows->capacity * (knn->space->row_size + sizeof *rows->ids) + OVERHEAD : 0;
}

static void drop_rows(ts_knn *knn, ts_bucket *bucket) {
    knn->rows_size -= size_of_rows(knn, &bucket->rows);
    ts_rows_free(&bucket->rows);
}

static void drop_summary(ts_knn *knn, ts_bucket *bucket) {
    if (bucket->summary)
        knn->summaries_size -= ts_summary_size(bucket->summary->count);
    free(bucket->summary);
    bucket->summary = NULL;
    bucket->seen = false;
}

void ts_knn_uncache(ts_knn *knn, size_t slot) {
    drop_rows(knn, ts_directory_bucket(&knn->directory, slot));
    drop_summary(knn, ts_directory_bucket(&knn->directory, slot));
}

void ts_knn_review_plan(ts_knn *knn) {
    if (!knn->plan || knn->directory.live_count < 2 * knn->planned_buckets)
        return;
    for (size_t slot = 0; slot < knn->directory.slot_count; slot++)
        drop_summary(knn, ts_directory_bucket(&knn->directory, slot));
    free(knn->plan);
    knn->plan = NULL;
}

/* The hand goes round in an order that no search follows, so a scan of more than the cache holds
 * still finds some of it there. */
static void make_room(ts_knn *knn, size_t kept_slot) {
    const ts_directory *directory = &knn->directory;
    size_t fixed = ts_directory_size(directory) + knn->summaries_size;
    size_t kept = size_of_rows(knn, &ts_directory_bucket(directory, kept_slot)->rows);
    while (knn->rows_size > kept && fixed + knn->rows_size > knn->cache_size) {
        knn->hand = knn->hand + 1 < directory->slot_count ? knn->hand + 1 : 0;
        ts_bucket *bucket = ts_directory_bucket(directory, knn->hand);
        if (bucket->popular)
            bucket->popular = false;
        else if (bucket->rows.ids && knn->hand != kept_slot)
            drop_rows(knn, bucket);
    }
}

ts_status ts_knn_fetch(ts_knn *knn, size_t slot, ts_error *error) {
    ts_bucket *bucket = ts_directory_bucket(&knn->directory, slot);
    if (bucket->rows.ids)
        return TS_OK;
    ts_status status = ts_knn_read_bucket(knn, slot, &bucket->rows, error);
    if (status == TS_OK && bucket->summary && bucket->summary->count != bucket->rows.count)
        status = ts_fail(error, TS_CORRUPT, "a bucket was changed from outside");
    if (status != TS_OK) {
        ts_rows_free(&bucket->rows);
        return status;
    }
    knn->rows_size += size_of_rows(knn, &bucket->rows);
    make_room(knn, slot);
    return TS_OK;
}

/* The rows that a bound must tell from the nearest are about as far off as a centre is from its
 * group's mean. Where centres are few, the rows of the bucket at hand make up the sample. */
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
    const ts_rows *rows = &ts_directory_bucket(directory, slot)->rows;
    for (size_t i = 0; i < rows->count && count < wanted / 2; i++, count++) {
        from[count] = ts_row(knn->space, rows, i);
        to[count] = ts_directory_centre(directory, slot);
    }
    knn->plan = ts_sum_plan_new(knn->space, from, to, count);
    knn->planned_buckets = directory->live_count;
    free(from);
    return knn->plan ? TS_OK : ts_no_memory(error);
}

ts_status ts_knn_summarise(ts_knn *knn, size_t slot, ts_error *error) {
    ts_bucket *bucket = ts_directory_bucket(&knn->directory, slot);
    size_t size = ts_summary_size(bucket->rows.count);
    size_t fixed = ts_directory_size(&knn->directory);
    if (bucket->rows.count == 0 || fixed + 2 * (knn->summaries_size + size) > knn->cache_size)
        return TS_OK;
    if (!knn->plan)
        TS_TRY(learn_plan(knn, slot, error));
    bucket->summary = ts_summary_new(knn->space, knn->plan, &bucket->rows);
    if (!bucket->summary)
        return ts_no_memory(error);
    knn->summaries_size += size;
    make_room(knn, slot);
    return TS_OK;
}
