/* Rows of an LSH table, each with a number: its votes, or its bucket. */
#ifndef TS_LSH_HITS_H
#define TS_LSH_HITS_H

#include <assert.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct {
    int64_t rowid;
    uint32_t number;
} ts_lsh_hit;

/* Start from {0}. */
typedef struct {
    ts_lsh_hit *items;
    size_t count, capacity;
} ts_lsh_hits;

/* Makes room for `extra` more. */
ts_status ts_lsh_hits_reserve(ts_lsh_hits *hits, size_t extra, ts_error *error);

/* Adds one, for which there must be room. */
static inline void ts_lsh_hits_add(ts_lsh_hits *hits, int64_t rowid, uint32_t number) {
    assert(hits->count < hits->capacity);
    hits->items[hits->count++] = (ts_lsh_hit){rowid, number};
}

void ts_lsh_hits_sort_by_rowid(ts_lsh_hits *hits);
void ts_lsh_hits_free(ts_lsh_hits *hits);

#endif
