/* The published Gabor bank on one block of an image, for each CPU path. */
#ifndef TS_FEATURE_GABOR_KERNELS_H
#define TS_FEATURE_GABOR_KERNELS_H

#include <stdint.h>

#include "simd/cpu.h"

enum {
    TS_GABOR_ORIENTATIONS = 8,
    /* Those from 0 to 90 degrees. The others are their mirror images and share their sums. */
    TS_GABOR_WAVES = TS_GABOR_ORIENTATIONS / 2 + 1,
    TS_GABOR_BLOCK = 128, /* pixels */
    TS_GABOR_CELL = 8,    /* pixels */
    TS_GABOR_MARGIN = 34, /* pixels; no filter reaches further */
    TS_GABOR_CELLS = TS_GABOR_BLOCK / TS_GABOR_CELL,
    TS_GABOR_PATCH = TS_GABOR_BLOCK + 2 * TS_GABOR_MARGIN,
    /* Half a row of the patch, and room for the last vector to overrun. */
    TS_GABOR_PHASE = TS_GABOR_PATCH / 2 + 16,
};

/* A Gaussian times a cosine and a sine, from the centre outwards. */
typedef struct {
    float even[TS_GABOR_MARGIN + 1];
    float odd[TS_GABOR_MARGIN + 1];
} ts_gabor_taps;

/* The filters of one frequency. A round envelope makes each a product of two 1-D filters: wave k
 * has taps[k] along the rows, and those of the complementary angle down the columns. */
typedef struct {
    int radius;
    ts_gabor_taps taps[TS_GABOR_WAVES];
    float flat_gain[TS_GABOR_WAVES]; /* the response to a constant, which is taken out */
} ts_gabor_scale;

/* A block and its margin. Responses are taken at every second pixel, so each row holds its even
 * columns and then its odd ones. */
typedef struct {
    uint32_t columns, rows; /* of responses */
    float pixels[TS_GABOR_PATCH][2][TS_GABOR_PHASE];
} ts_gabor_patch;

/* Sums over one cell, for each orientation, of the magnitude and of its square. */
typedef struct {
    float sum[TS_GABOR_ORIENTATIONS];
    float squares[TS_GABOR_ORIENTATIONS];
} ts_gabor_cell;

typedef struct {
    void (*filter)(const ts_gabor_patch *patch, const ts_gabor_scale *scale,
                   ts_gabor_cell cells[TS_GABOR_CELLS][TS_GABOR_CELLS]);
} ts_gabor_kernels;

TS_PATHS_DECLARE(ts_gabor_kernels, ts_gabor_paths);

#endif
