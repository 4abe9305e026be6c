/* Moves each point to the mean of itself and its mutual nearest neighbours. That thins the noise in
 * a group and draws a long one together, and leaves a lone point where it is. */
#ifndef TS_LEARN_CLUSTER_SMOOTH_H
#define TS_LEARN_CLUSTER_SMOOTH_H

#include "learn/cluster/points.h"

enum { TS_MOST_NEIGHBOURS = 9 };

/* Replaces `out`. `squares` holds the squared distances between the points, and `neighbours` is at
 * least 1 and fewer than the points. */
ts_status ts_smooth(const ts_crew *crew, const ts_floats *points, const ts_floats *squares,
                    size_t neighbours, ts_floats *out, ts_error *error);

#endif
