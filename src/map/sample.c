#include "map/sample.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "learn/matrix.h"

enum { SAMPLE_SEED = 1, TRIMMING_ROUNDS = 3 };

ts_status ts_sample_cells(const ts_cells *cells, size_t most, ts_cell_sample *out,
                          ts_error *error) {
    uint32_t *order = calloc(ts_cell_count(cells), sizeof *order);
    if (!order)
        return ts_no_memory(error);
    size_t whole = 0;
    for (uint32_t cell = 0; cell < ts_cell_count(cells); cell++)
        if (cells->data[cell] == TS_CELL_WHOLE)
            order[whole++] = cell;
    *out = (ts_cell_sample){order, whole < most ? whole : most};
    ts_random random = ts_random_start(SAMPLE_SEED, 0);
    for (size_t i = 0; i < out->count; i++) {
        const size_t other = i + ts_random_below(&random, (uint32_t)(whole - i));
        const uint32_t chosen = order[other];
        order[other] = order[i];
        order[i] = chosen;
    }
    return TS_OK;
}

/* Null when out of memory. */
static ts_features *pool_sample(const ts_cells *cells, const ts_footprint *footprint,
                                ts_cell_sample sample) {
    assert(sample.count > 0);
    ts_features *pooled = calloc(sample.count, sizeof *pooled);
    for (size_t i = 0; pooled && i < sample.count; i++)
        ts_cells_pool(cells, sample.cells[i], footprint, &pooled[i]);
    return pooled;
}

typedef struct {
    double mean[TS_FEATURES];
    double per_deviation[TS_FEATURES];
} moments;

/* Of the rows whose `oddness` is at most `limit`, or of all if it is null. A variance gains 1, the
 * features' unit, so that a flat picture's rounding is not taken for a flaw. */
static moments moments_of(const ts_features *rows, size_t count, const float *oddness,
                          float limit) {
    double sums[TS_FEATURES] = {0};
    double squares[TS_FEATURES] = {0};
    double used = 0;
    for (size_t i = 0; i < count; i++) {
        if (oddness && oddness[i] > limit)
            continue;
        used++;
        for (size_t j = 0; j < TS_FEATURES; j++) {
            const double value = rows[i].values[j];
            sums[j] += value;
            squares[j] += value * value;
        }
    }
    moments out;
    for (size_t j = 0; j < TS_FEATURES; j++) {
        out.mean[j] = sums[j] / used;
        out.per_deviation[j] = 1 / sqrt(squares[j] / used - out.mean[j] * out.mean[j] + 1);
    }
    return out;
}

static void standardise(const moments *usual, const ts_features *row, double out[TS_FEATURES]) {
    for (size_t j = 0; j < TS_FEATURES; j++)
        out[j] = (row->values[j] - usual->mean[j]) * usual->per_deviation[j];
}

static int compare_floats(const void *a, const void *b) {
    const float first = *(const float *)a;
    const float second = *(const float *)b;
    return (first > second) - (first < second);
}

/* Concentration steps: each round measures every row against those that the last round kept.
 * Returns the largest oddness that is kept. */
static float concentrate(const ts_features *rows, size_t count, size_t percent, float *oddness,
                         float *sorted) {
    float limit = 0;
    for (size_t round = 0; round < TRIMMING_ROUNDS; round++) {
        const moments usual = moments_of(rows, count, round ? oddness : NULL, limit);
        for (size_t i = 0; i < count; i++) {
            double standard[TS_FEATURES];
            standardise(&usual, &rows[i], standard);
            oddness[i] = (float)ts_dot(standard, standard, TS_FEATURES);
        }
        memcpy(sorted, oddness, count * sizeof *sorted);
        qsort(sorted, count, sizeof *sorted, compare_floats);
        limit = sorted[count * percent / 100];
    }
    return limit;
}

ts_status ts_sample_trim(const ts_cells *cells, const ts_footprint *footprint, size_t percent,
                         ts_cell_sample *sample, ts_error *error) {
    assert(percent < 100);
    const size_t count = sample->count;
    ts_features *pooled = pool_sample(cells, footprint, *sample);
    float *oddness = malloc(2 * count * sizeof *oddness);
    const bool allocated = pooled && oddness;
    if (allocated) {
        const float limit = concentrate(pooled, count, percent, oddness, oddness + count);
        sample->count = 0;
        for (size_t i = 0; i < count; i++)
            if (oddness[i] <= limit)
                sample->cells[sample->count++] = sample->cells[i];
    }
    free(pooled);
    free(oddness);
    return allocated ? TS_OK : ts_no_memory(error);
}

/* The features' correlations, with more added to the diagonal the fewer the rows are. */
static void correlate(const ts_learn_kernels *kernels, const moments *usual,
                      const ts_features *rows, size_t count, double *square) {
    enum { BLOCK = 32 };
    for (size_t first = 0; first < count; first += BLOCK) {
        const size_t block_rows = count - first < BLOCK ? count - first : BLOCK;
        double block[BLOCK * TS_FEATURES];
        for (size_t i = 0; i < block_rows; i++)
            standardise(usual, &rows[first + i], block + i * TS_FEATURES);
        ts_add_outer_products(kernels, block, block_rows, TS_FEATURES, 1 / (double)count, square);
    }
    const double shrinkage = 0.05 + TS_FEATURES / 2.0 / (double)count;
    for (size_t j = 0; j < TS_FEATURES; j++) {
        const double unit = usual->per_deviation[j];
        square[j * TS_FEATURES + j] += unit * unit + shrinkage;
    }
}

/* Row `i` of the inverse of an upper triangular matrix, times `factor`. */
static void invert_row(const double *upper, size_t i, double factor, ts_features *out) {
    double row[TS_FEATURES] = {0};
    row[i] = factor;
    for (size_t j = i; j < TS_FEATURES; j++) {
        row[j] /= upper[j * TS_FEATURES + j];
        for (size_t k = j + 1; k < TS_FEATURES; k++)
            row[k] -= row[j] * upper[j * TS_FEATURES + k];
    }
    for (size_t j = 0; j < TS_FEATURES; j++)
        out->values[j] = (float)row[j];
}

ts_status ts_sample_whitening(const ts_cells *cells, const ts_footprint *footprint,
                              ts_cell_sample sample, ts_cell_whitening *out, ts_error *error) {
    const ts_learn_kernels *kernels = TS_PATH_SELECT(ts_learn_kernels, cells->cpu);
    ts_features *pooled = pool_sample(cells, footprint, sample);
    double *square = calloc((size_t)TS_FEATURES * TS_FEATURES, sizeof *square);
    const bool allocated = pooled && square;
    if (allocated) {
        const moments usual = moments_of(pooled, sample.count, NULL, 0);
        correlate(kernels, &usual, pooled, sample.count, square);
        ts_cholesky(kernels, square, TS_FEATURES);
        for (size_t i = 0; i < TS_FEATURES; i++) {
            out->mean.values[i] = (float)usual.mean[i];
            invert_row(square, i, usual.per_deviation[i], &out->matrix[i]);
        }
    }
    free(pooled);
    free(square);
    return allocated ? TS_OK : ts_no_memory(error);
}
