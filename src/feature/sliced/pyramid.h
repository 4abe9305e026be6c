/* Streams an image through the pyramid. Each level holds 8 rows of pixels at a time, so memory
 * grows with the width alone. */
#ifndef TS_FEATURE_SLICED_PYRAMID_H
#define TS_FEATURE_SLICED_PYRAMID_H

#include "feature/sliced/kernels.h"
#include "image/pixels/image.h"

static inline size_t ts_halved(size_t size) {
    return (size + 1) / 2;
}

/* The pixels of the image between two points of a level. */
static inline size_t ts_point_spacing(size_t depth) {
    return (size_t)2 << depth;
}

/* How many points a level has along a side of the image. */
static inline size_t ts_points_along(size_t pixels, size_t depth) {
    return (pixels + ts_point_spacing(depth) - 1) / ts_point_spacing(depth);
}

/* How many pairs of points lie `lag` apart, along either axis, in a rectangle of them. */
static inline size_t ts_pairs_within(size_t columns, size_t rows, size_t lag) {
    const size_t across = columns > lag ? (columns - lag) * rows : 0;
    const size_t down = rows > lag ? (rows - lag) * columns : 0;
    return across + down;
}

/* The bin, a whole grey level, of one of the pyramid's pixels. */
static inline size_t ts_grey_bin(int16_t pixel) {
    return (size_t)(pixel + 128 * 64 + 32) >> 6;
}

/* ts_cancel_step for a loop over rows of pixels. It divides, which on small images is too slow to
 * do for every row. */
static inline ts_status ts_cancel_row(const ts_cancel *cancel, size_t row, size_t width,
                                      ts_error *error) {
    enum { ROWS_IN_A_STEP = 8, COST_OF_A_PIXEL = 2 };
    if (row % ROWS_IN_A_STEP != 0)
        return TS_OK;
    return ts_cancel_step(cancel, row / ROWS_IN_A_STEP,
                          (width + 64) * COST_OF_A_PIXEL * ROWS_IN_A_STEP, error);
}

/* Called for each row of points of each level, in order within a level. `reduced` is the next
 * level's pixel at each point, and null on the last level. It may change `rows->valid`. */
typedef void (*ts_row_observer)(void *context, size_t depth, const ts_level_rows *rows,
                                const int16_t *reduced);

/* Treats `box` as a whole image, whose edges are mirrors. */
ts_status ts_pyramid_scan(const ts_sliced_kernels *kernels, const ts_image *image, ts_box box,
                          ts_row_observer observe, void *context, const ts_cancel *cancel,
                          ts_error *error);

#endif
