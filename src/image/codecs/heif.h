#ifndef TS_IMAGE_CODECS_HEIF_H
#define TS_IMAGE_CODECS_HEIF_H

#include "image/codecs/codec.h"

ts_codec ts_read_heif; /* HEIC and AVIF */

bool ts_is_avif(const uint8_t *start, size_t size);
bool ts_is_heic(const uint8_t *start, size_t size);

bool ts_avif_available(void);
bool ts_heic_available(void);

#endif
