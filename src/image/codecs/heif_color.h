/* From the planes of a decoded video frame to RGB, by ITU-T H.273. */
#ifndef TS_IMAGE_CODECS_HEIF_COLOR_H
#define TS_IMAGE_CODECS_HEIF_COLOR_H

#include "image/codecs/codec.h"

/* H.273's numbers for how colour is coded. */
typedef struct {
    uint32_t primaries, matrix;
    bool full_range;
} ts_heif_coding;

typedef struct {
    const uint8_t *planes[3]; /* Y, Cb, Cr, of which a grey frame has the first alone */
    size_t strides[3];
    uint32_t bits;                     /* over 8, a sample is a uint16_t */
    uint32_t shift_across, shift_down; /* 1 where chroma has half the samples */
    ts_heif_coding coding;
} ts_heif_frame;

bool ts_heif_coding_is_known(const ts_heif_coding *coding);

/* Converts `part` of the frame into the raster, at `x` and `y`. The raster's samples are as wide as
 * the frame's. Its alpha is left as it is, and if it is grey it takes the luma. */
void ts_heif_paint(const ts_heif_frame *frame, ts_box part, const ts_raster *raster, uint32_t x,
                   uint32_t y);

#endif
