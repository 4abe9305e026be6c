/* The published Gabor descriptors: Amiri's point set, and moments after Manjunath and Ma. */
#ifndef TS_FEATURE_GABOR_GABOR_H
#define TS_FEATURE_GABOR_GABOR_H

#include "image/pixels/image.h"

enum {
    TS_GABOR_MAX_SCALES = 5,
    TS_GABOR_VALUES_PER_SCALE = 16, /* a mean and a deviation for each of 8 orientations */
    TS_GABOR_MOMENTS_SIZE = 4 * TS_GABOR_VALUES_PER_SCALE,
};

/* From 1 to 256. */
size_t ts_gabor_point_count(const ts_image *image);

/* One point for each window, of `scales` * TS_GABOR_VALUES_PER_SCALE values. */
ts_status ts_gabor_points(const ts_image *image, uint32_t scales, const ts_cancel *cancel,
                          float *out, ts_error *error);

ts_status ts_gabor_moments(const ts_image *image, const ts_cancel *cancel,
                           float out[TS_GABOR_MOMENTS_SIZE], ts_error *error);

#endif
