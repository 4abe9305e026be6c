/* The classic colour features. */
#ifndef TS_FEATURE_COLOR_CLASSIC_H
#define TS_FEATURE_COLOR_CLASSIC_H

#include "image/pixels/image.h"

enum {
    TS_QUADRANTS_SIZE = 12,
    TS_RGB_MAX_BINS = 40, /* the most whose cube fits in a vector */
};

/* Each channel's share of each quarter: top left, top right, bottom left, bottom right, each as
 * blue, green, red. */
ts_status ts_color_quadrants(const ts_image *image, const ts_cancel *cancel,
                             float out[TS_QUADRANTS_SIZE], ts_error *error);

/* The share of the pixels in each of bins^3 cells of the RGB cube, red most significant. */
ts_status ts_color_histogram(const ts_image *image, uint32_t bins, const ts_cancel *cancel,
                             float *out, ts_error *error);

#endif
