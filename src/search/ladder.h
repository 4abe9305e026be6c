/* A picture at a ladder of sizes. Level 0 is full size, and each level is smaller than the last by
 * a factor of sqrt 2. Libraries store the results, so these constants are part of their format. */
#ifndef TS_SEARCH_LADDER_H
#define TS_SEARCH_LADDER_H

#include "embed/embed.h"
#include "search/views.h"

enum {
    TS_LADDER_LEAST_SIDE = 56,       /* a smaller picture gives too noisy a vector */
    TS_LADDER_MOST_PIXELS = 1 << 22, /* above it a level is mostly a camera's blur and noise */
};

/* What it takes to describe parts of one picture. */
typedef struct {
    ts_embedder *embedder;
    const ts_embed_settings *settings;
    ts_scene *scene;
    const ts_cancel *cancel;
} ts_subject;

double ts_level_reduction(uint32_t level);
ts_size ts_level_size(ts_box box, uint32_t level);

/* The last level of the ladder, which is 0 for a picture that is too small to reduce. */
uint32_t ts_last_level(ts_box box);

/* The reduction at which `max_side` has a picture described. */
double ts_native_reduction(uint32_t width, uint32_t height, uint32_t max_side);

typedef ts_status ts_level_visitor(void *context, const ts_image *image, uint32_t level,
                                   ts_error *error);

/* Calls `visit` with `box` at each level from `first` to `last`. The scene is read once. */
ts_status ts_ladder_walk(const ts_subject *subject, ts_box box, uint32_t first, uint32_t last,
                         ts_level_visitor *visit, void *context, ts_error *error);

/* Appends the view of `image`, which is all of `box` at that level. It leaves out the level that is
 * the size of the native vector, the one that gabor_embed gives. */
ts_status ts_ladder_add_level(const ts_subject *subject, ts_box box, const ts_image *image,
                              uint32_t level, ts_views *out, ts_error *error);

/* Appends the same for each level of `box` that has at most TS_LADDER_MOST_PIXELS. */
ts_status ts_ladder_add_all(const ts_subject *subject, ts_box box, ts_views *out, ts_error *error);

/* Appends the native view of `box`. */
ts_status ts_ladder_add_native(const ts_subject *subject, ts_box box, ts_views *out,
                               ts_error *error);

#endif
