/* One coded picture of a HEIC or AVIF file, decoded by libheif. */
#ifndef TS_IMAGE_CODECS_HEIF_TILE_H
#define TS_IMAGE_CODECS_HEIF_TILE_H

#include "image/codecs/heif_color.h"
#include "image/codecs/heif_items.h"

typedef struct {
    const ts_heif_item *item;                /* of type hvc1 or av01 */
    const ts_heif_box *configuration, *size; /* its hvcC or av1C, and its ispe */
    uint32_t width, height, bits;
    bool grey;
    bool states_coding; /* else its bitstream says how colour is coded */
    ts_heif_coding coding;
} ts_heif_tile;

/* Receives a frame that is at least as large as its tile, and lasts only for the call. */
typedef ts_status ts_heif_frame_user(const ts_heif_frame *frame, void *context, ts_error *error);

/* Whether libheif is here, with a decoder for items of this type. */
bool ts_heif_decodes(const char *type);

/* Fails, saying what to install, unless ts_heif_decodes. */
ts_status ts_heif_need_decoder(const ts_encoded *file, const char *type, ts_error *error);

ts_status ts_heif_decode_tile(const ts_encoded *file, const ts_heif_items *all,
                              const ts_heif_tile *tile, ts_heif_frame_user *use, void *context,
                              ts_error *error);

#endif
