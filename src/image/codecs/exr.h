#ifndef TS_IMAGE_CODECS_EXR_H
#define TS_IMAGE_CODECS_EXR_H

#include "image/codecs/codec.h"

ts_codec ts_read_exr;
bool ts_exr_available(void);

#endif
