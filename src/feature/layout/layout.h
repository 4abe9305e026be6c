/* A signature of where a picture is light and dark, for finding its copies. It stays the same under
 * resizing, a change of brightness or contrast, mirroring and quarter turns. */
#ifndef TS_FEATURE_LAYOUT_LAYOUT_H
#define TS_FEATURE_LAYOUT_LAYOUT_H

#include "image/pixels/image.h"

enum { TS_LAYOUT_SIZE = 255 };

/* The values have unit Euclidean length, or are all 0 for a flat picture. */
ts_status ts_layout_signature(const ts_image *image, const ts_cancel *cancel,
                              float out[TS_LAYOUT_SIZE], ts_error *error);

#endif
