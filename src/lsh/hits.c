#include "lsh/hits.h"

#include <stdlib.h>

ts_status ts_lsh_hits_reserve(ts_lsh_hits *hits, size_t extra, ts_error *error) {
    if (extra <= hits->capacity - hits->count)
        return TS_OK;
    if (extra > SIZE_MAX / sizeof *hits->items / 2 - hits->count)
        return ts_no_memory(error);
    size_t capacity = 2 * hits->count + extra;
    ts_lsh_hit *items = realloc(hits->items, capacity * sizeof *items);
    if (!items)
        return ts_no_memory(error);
    hits->items = items;
    hits->capacity = capacity;
    return TS_OK;
}

static int compare_rowids(const void *left, const void *right) {
    const ts_lsh_hit *a = left;
    const ts_lsh_hit *b = right;
    return (a->rowid > b->rowid) - (a->rowid < b->rowid);
}

void ts_lsh_hits_sort_by_rowid(ts_lsh_hits *hits) {
    size_t sorted = 1; /* as they all are in a table that was filled in order */
    while (sorted < hits->count && hits->items[sorted - 1].rowid < hits->items[sorted].rowid)
        sorted++;
    if (sorted < hits->count)
        qsort(hits->items, hits->count, sizeof *hits->items, compare_rowids);
}

void ts_lsh_hits_free(ts_lsh_hits *hits) {
    free(hits->items);
    *hits = (ts_lsh_hits){0};
}
