/* The quick way through some lists, for an approximate search: estimate every row's separation from
 * the stored summaries, and compare whole only the rows with the lowest estimates.
 *
 * It starts with about as many as are wanted, and goes on while the rows that it has kept suggest
 * that higher estimates are worth trying. */
#ifndef TS_KNN_ESTIMATE_H
#define TS_KNN_ESTIMATE_H

#include "knn/scan.h"

/* Goes through those of `lists` that have a stored summary, and marks them as done. */
ts_status ts_estimate_lists(ts_knn_scan *scan, const ts_hit *lists, size_t count, ts_error *error);

#endif
