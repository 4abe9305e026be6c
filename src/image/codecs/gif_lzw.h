/* GIF's LZW codes. */
#ifndef TS_IMAGE_CODECS_GIF_LZW_H
#define TS_IMAGE_CODECS_GIF_LZW_H

#include "image/codecs/codec.h"

/* Decodes the chain of sub-blocks at `at`, whose first byte gives the bits of a root code, into
 * `count` palette indexes. With no `indexes` it only makes sure that the codes reach that far. */
ts_status ts_gif_expand(const ts_encoded *file, size_t at, size_t count, uint8_t *indexes,
                        ts_error *error);

#endif
