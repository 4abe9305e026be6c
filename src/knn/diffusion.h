/* Re-ranking of a search's result by diffusion from the query. It needs no index. */
#ifndef TS_KNN_DIFFUSION_H
#define TS_KNN_DIFFUSION_H

#include "knn/nearest.h"

/* How many of the nearest rows diffusion puts in a new order. */
enum { TS_KNN_DIFFUSION_POOL = 256 };

/* Sets out[j] to the distance from hit `from` to hit j, for each j below `count`. */
typedef ts_status ts_hit_distances(void *context, size_t from, size_t count, double *out,
                                   ts_error *error);

/* Reorders the first TS_KNN_DIFFUSION_POOL of `hits`, which are sorted by their distance from the
 * query. They stay where they are for as long as `between` is being called. */
ts_status ts_diffusion_reorder(ts_hit *hits, size_t count, ts_hit_distances *between, void *context,
                               ts_error *error);

#endif
