/* The metrics that an index can have. */
#ifndef TS_KNN_METRIC_H
#define TS_KNN_METRIC_H

#include "knn/space.h"

enum { TS_KNN_L1, TS_KNN_L2, TS_KNN_COSINE, TS_KNN_METRICS };

extern const ts_knn_metric ts_knn_metrics[TS_KNN_METRICS];

/* For a dense kind. */
ts_knn_space ts_knn_space_of(const ts_kind *kind, const ts_knn_metric *metric, ts_cpu cpu);

#endif
