/* The placements that might explain a list, drawn from the nearby files that have its names. */
#ifndef TS_EXT_LIBRARY_IMPORT_CANDIDATES_H
#define TS_EXT_LIBRARY_IMPORT_CANDIDATES_H

#include "library/import/finder.h"

enum { TS_MOST_CANDIDATES = 256 };

typedef struct {
    ts_placement placement;
    int64_t found; /* rows */
} ts_candidate;

/* Start from {0}. */
typedef struct {
    ts_candidate items[TS_MOST_CANDIDATES];
    size_t count;
    ts_buffer plain, part, other_part;
} ts_candidates;

void ts_candidates_free(ts_candidates *candidates);

/* Adds the folder in the first `size` bytes of `root`, unless it is there or there is no room. */
ts_status ts_candidates_add(ts_candidates *candidates, const char *root, size_t size, int dropped,
                            ts_error *error);

/* Adds each placement inside the folder `top` by which `path` would mean a file in the listing. */
ts_status ts_candidates_propose(ts_candidates *candidates, ts_finder *finder, const char *top,
                                ts_span path, ts_error *error);

#endif
