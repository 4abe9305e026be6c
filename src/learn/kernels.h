/* The inner loops of learning, applying a lens and clustering, for each CPU path. */
#ifndef TS_LEARN_KERNELS_H
#define TS_LEARN_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "simd/cpu.h"

/* Each adds a weighted sum of `count` rows, `stride` values apart, to the `width` values of `out`:
 * out[j] += weights[k] * rows[k * stride + j], with k rising. The columns are independent, so every
 * width of register gives the same sums. `out` overlaps none of the values that are read. */
typedef struct {
    void (*add_rows_f64)(double *out, size_t width, const double *weights, size_t count,
                         const double *rows, size_t stride);
    void (*add_rows_i16)(float *out, size_t width, const float *weights, size_t count,
                         const int16_t *rows, size_t stride);
    /* The same with (point[k] - rows[k * stride + j])^2: squared distances to the columns. */
    void (*add_rows_squared)(float *out, size_t width, const float *point, size_t count,
                             const float *rows, size_t stride);
} ts_learn_kernels;

TS_PATHS_DECLARE(ts_learn_kernels, ts_learn_kernels);

#endif
