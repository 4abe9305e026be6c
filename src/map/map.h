/* A score for each cell of an encoded picture: the three uses of texsim_map, and their options. */
#ifndef TS_MAP_MAP_H
#define TS_MAP_MAP_H

#include "embed/embed.h"

typedef struct {
    const uint8_t *image;
    size_t image_size;
    const uint8_t *reference; /* an image or a vector; null for none */
    size_t reference_size;
    ts_options *options; /* ts_map_make finishes these */
    ts_embedder *embedder;
    ts_cpu cpu;
    const ts_cancel *cancel;
} ts_map_request;

typedef struct {
    ts_size original; /* the upright picture */
    ts_size mapped;   /* the same after max_side */
    size_t count;
    float *scores; /* row by row; NaN for a cell with too little data */
} ts_map;

/* Start `out` from {0}. The caller frees its scores, also after a failure. */
ts_status ts_map_make(const ts_map_request *request, ts_map *out, ts_error *error);

/* In the upright original's pixels. */
ts_box ts_map_box(const ts_map *map, size_t cell);

#endif
