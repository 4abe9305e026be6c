#ifndef TS_IMAGE_CODECS_JXL_H
#define TS_IMAGE_CODECS_JXL_H

#include "image/codecs/codec.h"

ts_codec ts_read_jxl;
bool ts_is_jxl(const uint8_t *start, size_t size);
bool ts_jxl_available(void);

#endif
