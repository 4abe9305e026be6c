/* What a file holds, and how it was read. */
#ifndef TS_IMAGE_FACTS_H
#define TS_IMAGE_FACTS_H

#include "image/pixels/levels.h"

typedef struct {
    const char *format;     /* "png", "jpeg", ... */
    uint32_t width, height; /* upright, and at full size whatever was decoded */
    uint32_t channels;      /* of one pixel in the file */
    uint32_t bits;          /* of one sample in the file */
    uint32_t pages;         /* that page= can choose from */
    uint32_t bands;         /* that bands= can choose from */
    double stated_white;    /* in metadata that only white=auto heeds; 0 if there is none */

    /* The rest is known once the samples are read. */
    ts_scale scale;
    uint32_t pages_left_out, bands_left_out; /* 0 where an option made the choice */
    double transparent;                      /* 1 less the mean of alpha; 0 under alpha=ignore */
    double no_data;                          /* the share of pixels that have no data */
} ts_image_facts;

#endif
