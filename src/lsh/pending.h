/* Rows that are not yet packed, in rowid order, each with its bucket in every table. Start from
 * {.tables = n}. */
#ifndef TS_LSH_PENDING_H
#define TS_LSH_PENDING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct {
    int64_t rowid;
    size_t place; /* of its buckets, which stay put when rows come and go */
} ts_pending_row;

typedef struct {
    size_t tables;
    size_t count, capacity;
    ts_pending_row *rows; /* those from `count` on hold the free places */
    uint32_t *buckets;
} ts_pending;

/* `*index` is where the rowid is, or would go. */
bool ts_pending_find(const ts_pending *pending, int64_t rowid, size_t *index);

/* Copies `buckets`, which need no alignment. The rowid must be absent. */
ts_status ts_pending_add(ts_pending *pending, int64_t rowid, const void *buckets, ts_error *error);
void ts_pending_remove(ts_pending *pending, size_t index);
void ts_pending_free(ts_pending *pending);

static inline const uint32_t *ts_pending_buckets(const ts_pending *pending, size_t index) {
    return pending->buckets + pending->rows[index].place * pending->tables;
}

/* Adds to votes[index] the number of row's buckets that equal their table's entry in `buckets`
 * and whose entry in `weights` is 1 rather than 0. */
void ts_pending_vote(const ts_pending *pending, const uint32_t *buckets, const uint32_t *weights,
                     uint16_t *votes);

#endif
