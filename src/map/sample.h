/* What is usual in a picture, learned from a sample of its cells. */
#ifndef TS_MAP_SAMPLE_H
#define TS_MAP_SAMPLE_H

#include "map/cells.h"

/* Some of a picture's whole cells, in a random order that is the same in every run. */
typedef struct {
    uint32_t *cells; /* the caller frees this */
    size_t count;
} ts_cell_sample;

ts_status ts_sample_cells(const ts_cells *cells, size_t most, ts_cell_sample *out, ts_error *error);

/* Keeps, in their order, the `percent` of a sample whose pooled features are the most usual. A flaw
 * that is among the rest then has no say in what is usual. */
ts_status ts_sample_trim(const ts_cells *cells, const ts_footprint *footprint, size_t percent,
                         ts_cell_sample *sample, ts_error *error);

/* (features - mean) * matrix has about the identity as its covariance. The matrix is triangular,
 * so its first columns whiten the first features alone. */
typedef struct {
    ts_features mean;
    ts_features matrix[TS_FEATURES];
} ts_cell_whitening;

/* Fits the pooled features of a sample of at least one cell. */
ts_status ts_sample_whitening(const ts_cells *cells, const ts_footprint *footprint,
                              ts_cell_sample sample, ts_cell_whitening *out, ts_error *error);

#endif
