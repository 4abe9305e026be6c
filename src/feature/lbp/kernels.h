/* The local binary patterns of one row, for each CPU path. */
#ifndef TS_FEATURE_LBP_KERNELS_H
#define TS_FEATURE_LBP_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "simd/cpu.h"

typedef struct {
    /* Codes for the first `count` pixels of rows[0]. Reads `radius`, from 1 to 3, further in every
     * direction, which includes negative indexes. */
    void (*codes)(const float *const *rows, int radius, ptrdiff_t count, uint32_t *out);
} ts_lbp_kernels;

TS_PATHS_DECLARE(ts_lbp_kernels, ts_lbp_paths);

#endif
