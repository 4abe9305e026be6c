/* What it costs to compare a view of the query with a view of a library's picture.
 *
 * The least distance over many pairs favours chance matches, so a pair's distance is weighted by
 * how far each view is from its picture's native size. The weights are factors, which suit vectors
 * of any scale and keep a copy at distance 0. docs/search.md gives the formula. */
#ifndef TS_SEARCH_PAIRING_H
#define TS_SEARCH_PAIRING_H

#include <stdbool.h>

/* One side of a pair. */
typedef struct {
    double reduction; /* of this view; 0 for a bare vector, whose size is unknown */
    double native;    /* the reduction of its picture's native vector */
    bool whole;       /* false for a window */
} ts_viewpoint;

/* At least 1. */
double ts_pair_weight(ts_viewpoint query, ts_viewpoint match);

/* How many times larger the texture appears in the query than in the match. */
double ts_pair_zoom(ts_viewpoint query, ts_viewpoint match);

/* Whether a zoom is nearer to 1 than to the next level of a ladder. */
bool ts_is_same_zoom(double zoom);

#endif
