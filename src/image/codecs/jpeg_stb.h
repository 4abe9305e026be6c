#ifndef TS_IMAGE_CODECS_JPEG_STB_H
#define TS_IMAGE_CODECS_JPEG_STB_H

#include "image/codecs/jpeg_markers.h"

/* Decodes a file that ts_jpeg_walk has passed. These pixels reach stored vectors, so they are
 * frozen. */
ts_status ts_jpeg_decode_whole(const ts_encoded *file, const ts_jpeg_frame *frame,
                               ts_raster *raster, ts_error *error);

#endif
