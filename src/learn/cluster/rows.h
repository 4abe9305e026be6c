/* The vectors that are to be grouped. */
#ifndef TS_LEARN_CLUSTER_ROWS_H
#define TS_LEARN_CLUSTER_ROWS_H

#include "vector/vector.h"

/* Start from {0}, and free `payloads`. */
typedef struct {
    ts_kind kind;
    size_t count;
    size_t payload_size;
    ts_buffer payloads;
    float largest; /* of the f32 values' sizes */
} ts_cluster_rows;

/* Fails for a kind that cannot be grouped or differs from the first row's, and past the limits. */
ts_status ts_cluster_add(ts_cluster_rows *rows, const ts_vector *vector, ts_error *error);

ts_vector ts_cluster_vector(const ts_cluster_rows *rows, size_t row);

/* A row as floats, scaled so that no squared distance between rows overflows. */
void ts_cluster_point(const ts_cluster_rows *rows, size_t row, float *out);

#endif
