#ifndef TS_IMAGE_CODECS_WEBP_H
#define TS_IMAGE_CODECS_WEBP_H

#include "image/codecs/codec.h"
#include "os/shared_library.h"

extern const ts_shared_library ts_webp_library;

#endif
