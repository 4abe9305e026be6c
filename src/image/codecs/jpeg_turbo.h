/* decode=fast: a JPEG at a half, a quarter or an eighth of its size, by libjpeg-turbo. */
#ifndef TS_IMAGE_CODECS_JPEG_TURBO_H
#define TS_IMAGE_CODECS_JPEG_TURBO_H

#include "image/codecs/codec.h"

bool ts_jpeg_reduced_available(void);

/* Decodes a file that ts_jpeg_walk has passed, as small as its `least_side` allows. It leaves the
 * raster as it was, with no samples, if no reduction fits or the library has any complaint. */
ts_status ts_jpeg_decode_reduced(const ts_encoded *file, ts_raster *raster, ts_error *error);

#endif
