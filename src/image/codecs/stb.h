/* stb_image. It trusts its input, so each reader checks a file before handing it over. */
#ifndef TS_IMAGE_CODECS_STB_H
#define TS_IMAGE_CODECS_STB_H

#include "image/codecs/codec.h"

/* The stream that a JPEG is read through. The first three are stb's callbacks. */
typedef struct {
    int (*read)(void *context, char *out, int size);
    void (*skip)(void *context, int size);
    int (*at_end)(void *context);
    void *context;
} ts_stb_stream;

/* Sets the samples and channels of a raster that has its size and type. Only JPEG has a stream. */
ts_status ts_stb_decode(const ts_encoded *file, const ts_stb_stream *stream, ts_raster *raster,
                        ts_error *error);

#endif
