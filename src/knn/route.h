/* Finds the centroids nearest to a vector, among those of the nearest groups. Any thread may. */
#ifndef TS_KNN_ROUTE_H
#define TS_KNN_ROUTE_H

#include "knn/directory.h"

/* Start from {0}. */
typedef struct {
    ts_nearest lists;              /* the result, in order, with slots as ids */
    TS_ARRAY_OF(double) to_groups; /* scratch, like the rest */
    TS_ARRAY_OF(double) to_centroids;
    TS_ARRAY_OF(int64_t) slots;
} ts_route;

void ts_route_free(ts_route *route);

/* Finds the `wanted` nearest lists, or all if there are fewer. */
ts_status ts_route_find(ts_route *route, const ts_directory *directory, const uint8_t *values,
                        size_t wanted, ts_error *error);

/* Replaces `out` with the centroids of the lists found, with their slots as ids. */
ts_status ts_route_centroids(const ts_route *route, const ts_directory *directory, ts_rows *out,
                             ts_error *error);

#endif
