/* The default colour descriptor's inner loops. docs/descriptors.md defines what they compute. */
#ifndef TS_FEATURE_SLICED_COLOR_KERNELS_H
#define TS_FEATURE_SLICED_COLOR_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "feature/sliced/bins.h"
#include "simd/cpu.h"

/* Colours are binned this many at a time. */
enum { TS_COLOR_BATCH = 64, TS_COLOR_SLICES = 13, TS_COLOR_CELLS = 3 * 5 * 5 };

/* What one block adds to the cells in all. */
enum { TS_BLOCK_SHARES = 32 * 32 * 32 };

typedef struct {
    uint32_t slices[TS_COLOR_SLICES][TS_BINS];
    uint64_t cells[TS_COLOR_CELLS];
} ts_color_counts;

typedef struct {
    /* Counts `blocks` 2x2 blocks, given the red, green and blue of their two rows. */
    void (*count_colors)(const float rows[2][3][2 * TS_COLOR_BATCH], size_t blocks,
                         ts_color_counts *counts);
} ts_color_kernels;

TS_PATHS_DECLARE(ts_color_kernels, ts_color_kernels);

#endif
