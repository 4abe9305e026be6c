/* Decides which sample values are black and white, and brings samples to that scale.
 *
 * The decision may need several passes over all the samples, which can come piece by piece:
 *
 *   ts_levels_start; while (ts_levels_undecided) { ts_levels_tally each piece; ts_levels_end_pass }
 *   ts_levels_apply to any piece; ts_levels_free
 *
 * These rules reach stored vectors, so they are frozen; docs/images.md states them. */
#ifndef TS_IMAGE_PIXELS_LEVELS_H
#define TS_IMAGE_PIXELS_LEVELS_H

#include "image/pixels/floats.h"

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
    bool has_black, has_white;
    double black, white;
    bool trim_floats, trim_words; /* a few stray samples do not sway a guess, and are clipped */
} ts_level_options;

/* Replaces the ends of a scale that the options give. */
ts_status ts_scale_apply_options(ts_scale *scale, const ts_level_options *options, ts_error *error);

/* The scale of the colours, or of alpha, in integer samples. */
typedef struct {
    double black, white;
    bool bytes; /* the samples hold only 8 bits, and are rounded to them */
} ts_integer_scale;

typedef enum { TS_PASS_RANGE, TS_PASS_MEANS, TS_PASS_WORDS, TS_PASSES_DONE } ts_level_pass;

typedef struct {
    ts_scale scale; /* the decision, in the units of the file's samples */

    ts_level_pass pass;
    ts_level_options options; /* those still to be applied to integers */
    ts_raster form;           /* what every piece is like, once any floats have become words */
    ts_floats floats;
    uint8_t *seen;    /* whether each 16-bit value occurs: among the colours, then in alpha */
    uint64_t *counts; /* how often among the colours, under `trim_words` */
    ts_integer_scale colours, alpha;
} ts_levels;

/* `form` is like every piece, but for its size and samples. Free `levels` also after a failure. */
ts_status ts_levels_start(ts_levels *levels, const ts_raster *form, const ts_level_options *options,
                          ts_error *error);
void ts_levels_free(ts_levels *levels);

static inline bool ts_levels_undecided(const ts_levels *levels) {
    return levels->pass != TS_PASSES_DONE;
}

/* May take the piece part of the way that ts_levels_apply does. */
ts_status ts_levels_tally(ts_levels *levels, ts_raster *piece, ts_error *error);
ts_status ts_levels_end_pass(ts_levels *levels, ts_error *error);

/* Brings the samples to U8 with white at 255, or U16 with white at 65535. */
ts_status ts_levels_apply(const ts_levels *levels, ts_raster *piece, ts_error *error);

#endif
