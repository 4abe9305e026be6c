/* Distances between two vectors of one kind. A sparse vector is 0 wherever it has no entry. */
#ifndef TS_VECTOR_DISTANCE_H
#define TS_VECTOR_DISTANCE_H

#include "base/options.h"
#include "simd/distance_kernels.h"
#include "vector/vector.h"

typedef struct {
    enum { TS_L1, TS_L2, TS_COSINE, TS_HAMMING, TS_JACCARD, TS_MINKOWSKI } name;
    double power; /* Minkowski's */
} ts_metric;

ts_status ts_metric_parse(ts_span text, ts_metric *out, ts_error *error);

/* Fails unless the vectors are comparable. Neither may be a point set. */
ts_status ts_distance(const ts_distance_kernels *kernels, const ts_vector *a, const ts_vector *b,
                      const ts_metric *metric, double *out, ts_error *error);

/* What ts_distance gives for two payloads of `length` u8 or f32 values. */
double ts_dense_l2(ts_element element, const uint8_t *a, const uint8_t *b, size_t length);
double ts_dense_cosine(ts_element element, const uint8_t *a, const uint8_t *b, size_t length);

#endif
