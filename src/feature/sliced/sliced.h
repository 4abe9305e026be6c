/* The default descriptors: the distributions of 1-D slices of an image's Gabor responses or
 * colours, as bytes to compare by L1 distance. docs/descriptors.md defines them. */
#ifndef TS_FEATURE_SLICED_SLICED_H
#define TS_FEATURE_SLICED_SLICED_H

#include "image/pixels/image.h"

enum { TS_SLICED_TEXTURE_SIZE = 256, TS_SLICED_COLOR_SIZE = 192 };

/* The filters, for one CPU path. */
typedef struct ts_sliced ts_sliced;

ts_sliced *ts_sliced_new(ts_cpu cpu); /* null when out of memory */
void ts_sliced_free(ts_sliced *sliced);

ts_status ts_sliced_texture(ts_sliced *sliced, const ts_image *image, bool invariant, bool color,
                            const ts_cancel *cancel, uint8_t out[TS_SLICED_TEXTURE_SIZE],
                            ts_error *error);

ts_status ts_sliced_color(ts_sliced *sliced, const ts_image *image, const ts_cancel *cancel,
                          uint8_t out[TS_SLICED_COLOR_SIZE], ts_error *error);

#endif
