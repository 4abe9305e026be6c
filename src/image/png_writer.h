/* Writes PNG files. */
#ifndef TS_IMAGE_PNG_WRITER_H
#define TS_IMAGE_PNG_WRITER_H

#include "image/image.h"
#include "util/buffer.h"

/* An empty private chunk in the 16-bit files that we write. It says that white is 65535, so that a
 * dark tile is not taken for 12-bit data. */
#define TS_PNG_FULL_SCALE_CHUNK "tsFS"

typedef struct {
    uint32_t x, y, width, height;
} ts_region;

/* Replaces the contents of `out` with a region inside the image, upright and lossless. Without
 * `compress`, writing and reading it cost little more than a copy. */
ts_status ts_png_write(const ts_image *image, ts_region region, bool compress, ts_buffer *out,
                       ts_error *error);

#endif
