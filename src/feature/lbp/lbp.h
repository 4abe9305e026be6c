/* Histograms of local binary patterns: 8 neighbours on a circle, as scikit-image numbers them. */
#ifndef TS_FEATURE_LBP_LBP_H
#define TS_FEATURE_LBP_LBP_H

#include "image/pixels/image.h"

enum { TS_LBP_CODES = 256, TS_LBP_RADII = 3, TS_LBP_MULTISCALE_SIZE = TS_LBP_RADII * TS_LBP_CODES };

/* The share of each code at radius 1. */
ts_status ts_lbp_basic(const ts_image *image, const ts_cancel *cancel, float out[TS_LBP_CODES],
                       ts_error *error);

/* The square roots of the shares at radii 1, 2 and 3. */
ts_status ts_lbp_multiscale(const ts_image *image, const ts_cancel *cancel,
                            float out[TS_LBP_MULTISCALE_SIZE], ts_error *error);

#endif
