/* Puts vectors into groups.
 *
 * A sample of the distinct vectors is smoothed and merged into Ward's tree, which is cut into
 * groups. k-means then refines those and places the other vectors. The result depends on neither
 * the order of the rows, the threads nor the CPU. */
#ifndef TS_LEARN_CLUSTER_CLUSTER_H
#define TS_LEARN_CLUSTER_CLUSTER_H

#include "base/cancel.h"
#include "base/options.h"
#include "learn/cluster/rows.h"
#include "simd/cpu.h"

typedef struct {
    uint32_t groups; /* 0 lets it choose */
    uint32_t threads;
    int64_t seed; /* picks the sample */
} ts_cluster_settings;

void ts_cluster_read_options(ts_options *options, ts_cluster_settings *out);

/* Gives each of at least one row its group, numbered from 1 by falling size. Equal vectors share a
 * group, so there are fewer groups than asked for if there are fewer distinct vectors. */
ts_status ts_cluster(const ts_cluster_rows *rows, const ts_cluster_settings *settings, ts_cpu cpu,
                     const ts_cancel *cancel, uint32_t *group_of, ts_error *error);

#endif
