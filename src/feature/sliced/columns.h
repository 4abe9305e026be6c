/* The layout of ts_column_sums on the CPU path being compiled. Only *.simd.c files include this. */
#ifndef TS_FEATURE_SLICED_COLUMNS_H
#define TS_FEATURE_SLICED_COLUMNS_H

#include "feature/sliced/kernels.h"
#include "feature/sliced/lanes.h"

/* Where sum `which` of the run from column `x`, a multiple of LANES, starts. */
INLINE size_t column_sum_place(size_t x, size_t which) {
    return x / 2 * TS_COLUMN_SUMS + which * WIDE_LANES;
}

#endif
