/* Lloyd's algorithm for k-means: each row moves to the group with the nearest centroid. */
#ifndef TS_LEARN_CLUSTER_LLOYD_H
#define TS_LEARN_CLUSTER_LLOYD_H

#include "learn/cluster/points.h"
#include "learn/cluster/rows.h"

typedef struct {
    const ts_cluster_rows *rows;
    const uint32_t *members; /* the rows that take part; the first `placed` have a group already */
    size_t member_count, placed;
    size_t groups;      /* each has a placed member */
    uint32_t *group_of; /* for each row */
} ts_grouping;

/* Refines the placed members' groups, then places the others and refines again. No group empties.
 */
ts_status ts_lloyd(const ts_crew *crew, const ts_grouping *grouping, ts_error *error);

#endif
