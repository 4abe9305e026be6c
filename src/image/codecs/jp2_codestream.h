/* What a JPEG 2000 file claims, read before OpenJPEG allocates for it. */
#ifndef TS_IMAGE_CODECS_JP2_CODESTREAM_H
#define TS_IMAGE_CODECS_JP2_CODESTREAM_H

#include "image/codecs/codec.h"

/* Describes the raster. Unless only the header is wanted, it also makes sure that every tile is
 * there, since OpenJPEG leaves a missing one black. */
ts_status ts_jp2_check(const ts_encoded *file, ts_raster *raster, ts_error *error);

static inline bool ts_jp2_is_bare(const uint8_t *start, size_t size) {
    return ts_has_text(start, size, "\xFF\x4F\xFF\x51");
}

#endif
