/* Points as floats, and the squared Euclidean distances between them. */
#ifndef TS_LEARN_CLUSTER_POINTS_H
#define TS_LEARN_CLUSTER_POINTS_H

#include "learn/cluster/crew.h"

/* A row-major matrix that owns its values. Start from {0}, and free `values`. */
typedef struct {
    size_t rows, columns, stride;
    float *values;
} ts_floats;

/* Replaces `out` with zeros. */
ts_status ts_floats_make(size_t rows, size_t columns, ts_floats *out, ts_error *error);

static inline float *ts_floats_row(const ts_floats *matrix, size_t row) {
    return matrix->values + row * matrix->stride;
}

/* Points are compared with a panel of others at a time, which stays in the cache. */
enum { TS_PANEL_POINTS = 128 };

/* Replaces `out` with the points regrouped: each row is one panel, with its points as columns. */
ts_status ts_panels_make(const ts_floats *points, ts_floats *out, ts_error *error);

/* Writes the squared distances from a point to those of one panel, of `count` points in all.
 * Returns how many that panel has. */
size_t ts_panel_distances(const ts_learn_kernels *kernels, const ts_floats *panels, size_t panel,
                          size_t count, const float *point, float *out);

/* Fills a square matrix with the squared distances between all pairs of points. */
ts_status ts_all_distances(const ts_crew *crew, const ts_floats *points, ts_floats *squares,
                           ts_error *error);

#endif
