/* Which of an OpenEXR part's channels make its picture. They have names, and no order of their own.
 */
#ifndef TS_IMAGE_CODECS_EXR_CHANNELS_H
#define TS_IMAGE_CODECS_EXR_CHANNELS_H

#include "image/codecs/codec.h"

typedef struct {
    /* Places in the list of names: the colours, then alpha if any. Bands are numbered from these,
     * and then through the other channels in order. */
    uint32_t places[4];
    uint32_t colours;
    bool has_alpha;
    bool is_light;   /* not depth or other data */
    bool has_chroma; /* the one colour is luminance, beside RY and BY */
} ts_exr_picture;

/* `count` is at least 1. */
ts_exr_picture ts_exr_find_picture(const char *const *names, uint32_t count);

/* The place of a band, from 0, that the part has. */
uint32_t ts_exr_place_of_band(const ts_exr_picture *picture, uint32_t band);

float ts_exr_half_to_float(uint16_t half);

#endif
