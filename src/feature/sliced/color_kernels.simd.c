#include "feature/sliced/color_kernels.h"

#include <math.h>

#include "simd/intrinsics.h"

/* Lightness and two axes of hue, with strong colours drawn in towards grey. */
INLINE void to_opponent(const float rows[2][3][2 * TS_COLOR_BATCH], size_t blocks,
                        float out[3][TS_COLOR_BATCH]) {
    for (size_t x = 0; x < blocks; x++) {
        float rgb[3];
        UNROLLED for (size_t c = 0; c < 3; c++) {
            rgb[c] = ((rows[0][c][2 * x] + rows[1][c][2 * x]) +
                      (rows[0][c][2 * x + 1] + rows[1][c][2 * x + 1])) *
                     0.25F;
        }
        float redness = rgb[0] - rgb[1];
        float yellowness = 0.45F * (rgb[0] + rgb[1] - 2 * rgb[2]);
        float squeeze = 120 / (60 + sqrtf(redness * redness + yellowness * yellowness));
        out[0][x] = 0.2F * (rgb[0] + 2 * rgb[1] + rgb[2]) - 102;
        out[1][x] = squeeze * redness;
        out[2][x] = squeeze * yellowness;
    }
}

INLINE int32_t clamp(int32_t value, int32_t highest) {
    value = value < 0 ? 0 : value;
    return value > highest ? highest : value;
}

INLINE void count_slices(const float colors[3][TS_COLOR_BATCH], size_t blocks,
                         ts_color_counts *counts) {
    static const float inverse_length[4] = {0, 1, 0.70710678F, 0.57735027F};
    int32_t bins[TS_COLOR_SLICES][TS_COLOR_BATCH];
    for (int slice = 0; slice < TS_COLOR_SLICES; slice++) {
        /* The directions from the centre of a 3x3x3 cube to the cells that follow it. */
        const int cell = TS_COLOR_SLICES + 1 + slice;
        const int along[3] = {cell / 9 - 1, cell / 3 % 3 - 1, cell % 3 - 1};
        const float unit = inverse_length[(along[0] != 0) + (along[1] != 0) + (along[2] != 0)];
        for (size_t x = 0; x < blocks; x++) {
            float sum = (float)along[0] * colors[0][x] + (float)along[1] * colors[1][x] +
                        (float)along[2] * colors[2][x];
            bins[slice][x] = clamp((int32_t)(sum * unit + 128.5F), TS_BINS - 1);
        }
    }
    for (size_t x = 0; x < blocks; x++) {
        UNROLLED for (size_t slice = 0; slice < TS_COLOR_SLICES; slice++) {
            counts->slices[slice][bins[slice][x]]++;
        }
    }
}

/* Shares each colour among the 8 nearest nodes of a 3x5x5 lattice, in 32nds along each axis. */
INLINE void count_cells(const float colors[3][TS_COLOR_BATCH], size_t blocks,
                        ts_color_counts *counts) {
    static const int32_t gaps[3] = {2, 4, 4};
    static const float gap_width[3] = {80, 30, 30};
    int32_t first[TS_COLOR_BATCH];
    int32_t shares[8][TS_COLOR_BATCH];
    for (size_t x = 0; x < blocks; x++) {
        int32_t cell = 0;
        int32_t weight[3][2];
        UNROLLED for (size_t axis = 0; axis < 3; axis++) {
            float place =
                colors[axis][x] * (32 / gap_width[axis]) + ((float)gaps[axis] * 16 + 0.5F);
            int32_t steps = clamp((int32_t)place, 32 * gaps[axis]);
            int32_t gap = clamp(steps >> 5, gaps[axis] - 1);
            cell = cell * 5 + gap;
            weight[axis][1] = steps - 32 * gap;
            weight[axis][0] = 32 - weight[axis][1];
        }
        first[x] = cell;
        UNROLLED for (size_t k = 0; k < 8; k++) {
            shares[k][x] = weight[0][k / 4] * weight[1][k / 2 % 2] * weight[2][k % 2];
        }
    }
    for (size_t x = 0; x < blocks; x++) {
        uint64_t *cells = counts->cells + first[x];
        UNROLLED for (size_t k = 0; k < 8; k++) {
            cells[k / 4 * 25 + k / 2 % 2 * 5 + k % 2] += (uint32_t)shares[k][x];
        }
    }
}

static void count_colors(const float rows[2][3][2 * TS_COLOR_BATCH], size_t blocks,
                         ts_color_counts *counts) {
    float colors[3][TS_COLOR_BATCH];
    to_opponent(rows, blocks, colors);
    count_slices(colors, blocks, counts);
    count_cells(colors, blocks, counts);
}

const ts_color_kernels TS_PATH_NAME(ts_color_kernels) = {count_colors};
