/* What a file holds, and how it was read. */
#ifndef TS_IMAGE_FACTS_H
#define TS_IMAGE_FACTS_H

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    TS_SCALE_UNKNOWN, /* it depends on samples that were not read */
    TS_SCALE_DEPTH,   /* the file's depth or stated maximum */
    TS_SCALE_GUESSED, /* from this picture's samples, so it may differ for the next picture */
    TS_SCALE_OPTION,  /* white= */
} ts_scale_source;

/* The sample values that are black and white. */
typedef struct {
    double black, white;
    ts_scale_source source;
} ts_scale;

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
    double transparent; /* the share of the picture that alpha replaced by white, or masked */
    double no_data;     /* the share of pixels that have no data */
} ts_image_facts;

#endif
