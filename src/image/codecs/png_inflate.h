/* The quick way through a plain PNG, by libdeflate. Its pixels are those that stb_image gives. */
#ifndef TS_IMAGE_CODECS_PNG_INFLATE_H
#define TS_IMAGE_CODECS_PNG_INFLATE_H

#include "image/codecs/codec.h"

typedef uint32_t ts_crc_function(uint32_t crc, const void *data, size_t size);

/* libdeflate's CRC-32, or null where the library is missing. */
ts_crc_function *ts_png_quick_crc(void);

/* Decodes the zlib stream of a picture that has 8 or 16 bits a sample, and no palette or interlace.
 * The raster has its size, type and channels. It is left with no samples if the library is missing
 * or anything is unusual, and then stb_image decides. */
ts_status ts_png_inflate(const ts_encoded *file, const uint8_t *stream, size_t size,
                         ts_raster *raster, ts_error *error);

#endif
