/* Ward's agglomerative clustering: always merge the two groups that add least to the variance. */
#ifndef TS_LEARN_CLUSTER_WARD_H
#define TS_LEARN_CLUSTER_WARD_H

#include "learn/cluster/points.h"

enum { TS_TREE_MAX_LEAVES = 4096 };

/* A group is named by one of its leaves. In a merge, the group `gone` joins the group `kept`. */
typedef struct {
    uint32_t kept, gone;
    float cost;
    uint32_t serial; /* the order in which they were found, which breaks ties */
} ts_merge;

/* Its leaves - 1 merges are in order of rising cost. */
typedef struct {
    size_t leaves;
    ts_merge merges[TS_TREE_MAX_LEAVES];
} ts_tree;

/* Builds the tree from the squared distances between its leaves, and overwrites those. */
ts_status ts_ward(ts_floats *squares, const ts_cancel *cancel, ts_tree *out, ts_error *error);

/* Gives each leaf its group, from 0, when merging stops at that many groups. */
void ts_tree_cut(const ts_tree *tree, size_t groups, uint32_t *group_of);

#endif
