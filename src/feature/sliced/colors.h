/* Counts the colours of an image's 2x2 blocks. The last row and column repeat to fill a block. */
#ifndef TS_FEATURE_SLICED_COLORS_H
#define TS_FEATURE_SLICED_COLORS_H

#include "feature/sliced/color_kernels.h"
#include "image/pixels/image.h"

/* Replaces `counts` with those of the whole image. Under a mask only the blocks with the most
 * pixels of data count, which are usually all those with four. */
ts_status ts_count_image_colors(const ts_color_kernels *kernels, const ts_image *image,
                                const ts_cancel *cancel, ts_color_counts *counts, ts_error *error);

/* Adds the blocks of a box, whose corner is even, whatever the mask. It may end a pixel past an
 * odd side of the image. */
void ts_count_box_colors(const ts_color_kernels *kernels, const ts_image *image, ts_box box,
                         ts_color_counts *counts);

#endif
