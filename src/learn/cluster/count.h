/* Chooses how many groups to cut a tree into. */
#ifndef TS_LEARN_CLUSTER_COUNT_H
#define TS_LEARN_CLUSTER_COUNT_H

#include "learn/cluster/ward.h"

enum { TS_MOST_CHOSEN_GROUPS = 1024 };

/* `squares` holds the squared distances between the leaves. */
ts_status ts_choose_group_count(const ts_crew *crew, const ts_tree *tree, const ts_floats *squares,
                                size_t *out, ts_error *error);

#endif
