#ifndef TS_IMAGE_CODECS_JPEG_MEND_H
#define TS_IMAGE_CODECS_JPEG_MEND_H

#include "base/buffer.h"
#include "image/codecs/codec.h"

/* Writes a regular JPEG with the pixels of one that bends the standard as cameras do: no end
 * marker, no Huffman tables, stray bytes after coded data, or progressive parameters on a
 * sequential scan. Fails if any pixel's data is missing. The caller frees `out`, also after a
 * failure. */
ts_status ts_jpeg_mend(const ts_encoded *file, ts_buffer *out, ts_error *error);

#endif
