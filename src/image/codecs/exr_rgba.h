/* OpenEXR's C++ library, for what the core library leaves out. */
#ifndef TS_IMAGE_CODECS_EXR_RGBA_H
#define TS_IMAGE_CODECS_EXR_RGBA_H

#include "image/codecs/codec.h"

/* Reads the first part's channels outside any layer as half-precision R, G, B and A, turning
 * luminance and chroma into those. Each of the allocated raster's channels takes the one of the
 * four that `sources` names. `left` and `top` are the data window's. `feature` is for the error
 * where that library cannot be used. */
ts_status ts_exr_read_rgba(const ts_encoded *file, int32_t left, int32_t top,
                           const uint32_t sources[4], const char *feature, const ts_raster *raster,
                           ts_error *error);

#endif
