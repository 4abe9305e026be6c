/* The part of a search that compares rows. They are queued first, so that their loads overlap. */
#ifndef TS_KNN_SCAN_H
#define TS_KNN_SCAN_H

#include "knn/state.h"

enum { TS_SCAN_QUEUE = 128 };

/* The rows that a query's filter lets through. */
typedef struct {
    uint8_t *bits; /* one for each rowid from `first`; null if the rowids are too far apart */
    int64_t first;
    uint64_t span;
} ts_rowid_set;

typedef struct {
    ts_knn *knn;
    const ts_knn_query *query;
    ts_nearest *out;
    double reach; /* no row with a greater separation can enter `out` */
    ts_rowid_set allowed;
    bool passing;    /* what it reads is not cached */
    bool estimating; /* each row that enters `out` is added to knn->accepted, with its tag */
    size_t queued;
    const uint8_t *values[TS_SCAN_QUEUE];
    const int64_t *rowids[TS_SCAN_QUEUE];
    uint32_t tags[TS_SCAN_QUEUE];
} ts_knn_scan;

ts_status ts_knn_scan_open(ts_knn_scan *scan, ts_knn *knn, const ts_knn_query *query,
                           ts_nearest *out, ts_error *error);
void ts_knn_scan_close(ts_knn_scan *scan);

/* Empties `out`, to hold the `wanted` nearest. */
void ts_knn_scan_restart(ts_knn_scan *scan, size_t wanted);

/* Compares the queued rows. Call it before anything that may evict a list. */
ts_status ts_knn_scan_drain(ts_knn_scan *scan, ts_error *error);

static inline bool ts_rowid_set_lacks(const ts_rowid_set *set, int64_t rowid) {
    uint64_t offset = (uint64_t)rowid - (uint64_t)set->first;
    return offset > set->span || !(set->bits[offset / 8] >> offset % 8 & 1);
}

static inline ts_status ts_knn_scan_add(ts_knn_scan *scan, const ts_rows *rows, size_t index,
                                        uint32_t tag, ts_error *error) {
    assert(index < rows->count);
    if (scan->allowed.bits && ts_rowid_set_lacks(&scan->allowed, rows->ids[index]))
        return TS_OK;
    scan->values[scan->queued] = ts_row(scan->knn->space, rows, index);
    scan->rowids[scan->queued] = rows->ids + index;
    scan->tags[scan->queued] = tag;
    scan->queued++;
    return scan->queued == TS_SCAN_QUEUE ? ts_knn_scan_drain(scan, error) : TS_OK;
}

ts_status ts_knn_scan_add_all(ts_knn_scan *scan, const ts_rows *rows, ts_error *error);

/* A list's rows, from the cache or the store. They last until the next of these two calls. */
ts_status ts_knn_scan_rows(ts_knn_scan *scan, size_t slot, const ts_rows **out, ts_error *error);

/* A list's summary from the cache or the store, or null. It lasts until the next call. */
ts_status ts_knn_scan_summary(ts_knn_scan *scan, size_t slot, const ts_summary **out,
                              ts_error *error);

/* Asks the CPU for a cached summary's first plane. */
void ts_knn_scan_prefetch(const ts_knn_scan *scan, size_t slot);

#endif
