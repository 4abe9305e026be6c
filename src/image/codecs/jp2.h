#ifndef TS_IMAGE_CODECS_JP2_H
#define TS_IMAGE_CODECS_JP2_H

#include "image/codecs/codec.h"

ts_codec ts_read_jp2; /* a JP2 or JPX file, or a bare codestream */
bool ts_is_jp2(const uint8_t *start, size_t size);
bool ts_jp2_available(void);

#endif
