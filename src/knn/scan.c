#include "knn/scan.h"

#include <stdlib.h>

#include "knn/cache.h"
#include "knn/store.h"

/* A bitmap is used if it is no larger than the rowids themselves, or small anyway. */
static ts_status fill_rowid_set(ts_rowid_set *set, const int64_t *rowids, size_t count,
                                ts_error *error) {
    enum { SMALL_SPAN = 1 << 21 };
    set->first = rowids[0];
    set->span = (uint64_t)rowids[count - 1] - (uint64_t)rowids[0];
    if (set->span > SMALL_SPAN && set->span / 64 > count)
        return TS_OK;
    set->bits = calloc((size_t)(set->span / 8) + 1, 1);
    if (!set->bits)
        return ts_no_memory(error);
    for (size_t i = 0; i < count; i++) {
        uint64_t offset = (uint64_t)rowids[i] - (uint64_t)set->first;
        set->bits[offset / 8] |= (uint8_t)(1U << offset % 8);
    }
    return TS_OK;
}

ts_status ts_knn_scan_open(ts_knn_scan *scan, ts_knn *knn, const ts_knn_query *query,
                           ts_nearest *out, ts_error *error) {
    scan->knn = knn;
    scan->query = query;
    scan->out = out;
    scan->allowed = (ts_rowid_set){0};
    scan->passing = scan->estimating = false;
    scan->queued = 0;
    if (!query->filtered || query->rowid_count == 0)
        return TS_OK;
    return fill_rowid_set(&scan->allowed, query->rowids, query->rowid_count, error);
}

void ts_knn_scan_close(ts_knn_scan *scan) {
    free(scan->allowed.bits);
}

static void update_reach(ts_knn_scan *scan) {
    const ts_knn_metric *metric = scan->knn->space->metric;
    scan->reach = scan->out->reach;
    if (metric->distance)
        scan->reach =
            metric->separation_of(scan->out->reach) * (1 + TS_SEPARATION_DOUBT) + metric->doubt;
}

void ts_knn_scan_restart(ts_knn_scan *scan, size_t wanted) {
    assert(scan->queued == 0);
    ts_nearest_start(scan->out, wanted, scan->query->radius);
    update_reach(scan);
}

/* The filter, where there is no bitmap to have applied it. */
static bool is_left_out(const ts_knn_scan *scan, int64_t rowid) {
    const ts_knn_query *query = scan->query;
    if (!query->filtered || scan->allowed.bits)
        return false;
    size_t index = ts_ids_seek(query->rowids, query->rowid_count, rowid);
    return index == query->rowid_count || query->rowids[index] != rowid;
}

/* Offers the queued row at `index`, which is within reach. */
static ts_status offer(ts_knn_scan *scan, size_t index, double separation, ts_error *error) {
    ts_knn *knn = scan->knn;
    ts_hit hit = {separation, *scan->rowids[index]};
    if (is_left_out(scan, hit.id))
        return TS_OK;
    if (knn->space->metric->distance)
        hit.distance = ts_knn_space_distance(knn->space, scan->query->values, scan->values[index]);
    if (!ts_hit_before(scan->query->after, hit))
        return TS_OK;
    if (scan->estimating)
        TS_TRY_APPEND(&knn->accepted, ((ts_hit){hit.distance, scan->tags[index]}), error);
    TS_TRY(ts_nearest_offer(scan->out, hit, error));
    update_reach(scan);
    return TS_OK;
}

ts_status ts_knn_scan_drain(ts_knn_scan *scan, ts_error *error) {
    const ts_knn_space *space = scan->knn->space;
    double separations[TS_SCAN_QUEUE];
    size_t count = scan->queued;
    if (count == 0)
        return TS_OK;
    scan->queued = 0;
    space->row_kernels->to_scattered(scan->query->values, space->length, scan->values, count,
                                     separations);
    /* Few are within reach, so they are picked out with no branch, and their rowids fetched. */
    uint16_t near[TS_SCAN_QUEUE] = {0};
    size_t near_count = 0;
    for (size_t i = 0; i < count; i++) {
        near[near_count] = (uint16_t)i;
        near_count += separations[i] <= scan->reach;
    }
    for (size_t i = 0; i < near_count; i++)
        __builtin_prefetch(scan->rowids[near[i]]);
    for (size_t i = 0; i < near_count; i++)
        if (separations[near[i]] <= scan->reach)
            TS_TRY(offer(scan, near[i], separations[near[i]], error));
    return ts_knn_pace(scan->knn, count * space->row_size, error);
}

ts_status ts_knn_scan_add_all(ts_knn_scan *scan, const ts_rows *rows, ts_error *error) {
    for (size_t i = 0; i < rows->count; i++)
        TS_TRY(ts_knn_scan_add(scan, rows, i, 0, error));
    return TS_OK;
}

ts_status ts_knn_scan_rows(ts_knn_scan *scan, size_t slot, const ts_rows **out, ts_error *error) {
    ts_knn *knn = scan->knn;
    *out = &ts_knn_list(knn, slot)->rows;
    if ((*out)->values)
        return TS_OK;
    TS_TRY(ts_knn_scan_drain(scan, error));
    if (!scan->passing)
        return ts_cache_fetch(knn, slot, error);
    *out = &knn->read;
    return ts_store_read_list(knn, slot, &knn->read, error);
}

ts_status ts_knn_scan_summary(ts_knn_scan *scan, size_t slot, const ts_summary **out,
                              ts_error *error) {
    const ts_list *list = ts_knn_list(scan->knn, slot);
    *out = list->summary;
    if (list->summary || list->unsummarised || !ts_knn_stores_summaries(scan->knn))
        return TS_OK;
    TS_TRY(ts_knn_scan_drain(scan, error));
    return ts_cache_load_summary(scan->knn, slot, !scan->passing, out, error);
}

void ts_knn_scan_prefetch(const ts_knn_scan *scan, size_t slot) {
    const ts_list *list = ts_knn_list(scan->knn, slot);
    if (!list->summary)
        return;
    /* That is all of a summary of sums. The CPU follows a longer one by itself. */
    size_t size = sizeof(ts_summary) + sizeof(ts_grid) + (size_t)list->summarised * TS_ROW_SUMS;
    for (size_t at = 0; at < size; at += TS_CACHE_LINE)
        __builtin_prefetch((const uint8_t *)list->summary + at);
}
