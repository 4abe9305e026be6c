/* K-means over the rows of some lists, in memory. It moves, adds and removes centroids in the
 * directory, and writes nothing.
 *
 * Threads work on whole clusters, and one thread changes the directory in a fixed order, so their
 * number does not matter. */
#ifndef TS_KNN_REGROUP_H
#define TS_KNN_REGROUP_H

#include "knn/state.h"

/* The members that are to be one list. */
typedef struct {
    uint32_t slot; /* TS_NO_SLOT until it has a centroid */
    size_t first, count;
    size_t larger; /* scratch: the result of a split */
    bool failed;   /* scratch: a thread ran out of memory */
} ts_knn_cluster;

/* The caller fills `members`, and `clusters` with runs that cover them in order. */
typedef struct {
    ts_knn *knn;
    size_t rounds; /* of giving each row to the nearest centroid; may be 0 */
    bool sheds;    /* rows may leave for other lists, and clusters that are too small dissolve */
    size_t most_leavers; /* once there are this many, only dissolving adds more */
    TS_ARRAY_OF(ts_member) members;
    TS_ARRAY_OF(ts_knn_cluster) clusters;
    TS_ARRAY_OF(ts_member) leavers; /* out: rows that now belong to none of the clusters */
} ts_regrouping;

/* Leaves each cluster with at most knn->capacity members, and its list's centroid at their mean. A
 * cluster with none has been removed from the directory. */
ts_status ts_regrouping_run(ts_regrouping *c, ts_error *error);
void ts_regrouping_free(ts_regrouping *c);

/* Gives each member the slot of the nearest list, of which there is at least one. */
ts_status ts_regrouping_route(ts_knn *knn, ts_member *members, size_t count, ts_error *error);

#endif
