/* Writes PNG files. */
#ifndef TS_RENDER_PNG_WRITER_H
#define TS_RENDER_PNG_WRITER_H

#include "base/buffer.h"
#include "image/pixels/image.h"

/* Replaces the contents of `out` with a region inside the image, upright and lossless. A mask
 * becomes alpha. Without `compress`, writing and reading it cost little more than a copy. */
ts_status ts_png_write(const ts_image *image, ts_box region, bool compress, ts_buffer *out,
                       ts_error *error);

#endif
