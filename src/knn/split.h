/* The two steps of k-means that clusters of rows need: their mean, and cutting one in two. */
#ifndef TS_KNN_SPLIT_H
#define TS_KNN_SPLIT_H

#include "knn/rows.h"

/* The centroid of at least one row. */
ts_status ts_members_mean(const ts_knn_space *space, const ts_member *members, size_t count,
                          uint8_t *out, ts_error *error);
ts_status ts_rows_mean(const ts_knn_space *space, const ts_rows *rows, uint8_t *out,
                       ts_error *error);

/* Cuts at least two members into two clusters, and puts the larger first. Each keeps its order.
 * Of a few hundred, the smaller gets at least a fifth, even if all are equal. */
ts_status ts_members_split(const ts_knn_space *space, ts_member *members, size_t count,
                           size_t *larger, ts_error *error);

#endif
