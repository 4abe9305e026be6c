/* The inner loops of the exact EMD, for each CPU path. Every `count` is a multiple of
 * TS_TRANSPORT_STEP. */
#ifndef TS_EMD_TRANSPORT_KERNELS_H
#define TS_EMD_TRANSPORT_KERNELS_H

#include <stddef.h>

#include "simd/cpu.h"

enum { TS_TRANSPORT_STEP = 16 };

typedef struct {
    /* The distances from `point` to `count` others, times `scale`, as whole numbers of at most
     * `ceiling`. `others` holds groups of TS_TRANSPORT_STEP points, each one axis after another. */
    void (*costs)(const double *point, const double *others, size_t dims, size_t count,
                  double scale, double ceiling, float *out);

    /* The least of costs[i] + potentials[i]. */
    double (*cheapest)(const float *costs, const double *potentials, size_t count);

    /* The first i at which that sum is `wanted`, which it must be somewhere. */
    size_t (*find)(const float *costs, const double *potentials, double wanted);
} ts_transport_kernels;

TS_PATHS_DECLARE(ts_transport_kernels, ts_transport_paths);

#endif
