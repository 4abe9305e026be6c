/* How far each cell of a picture is from a reference texture. docs/maps.md describes the method. */
#ifndef TS_MAP_LIKENESS_H
#define TS_MAP_LIKENESS_H

#include "embed/embed.h"
#include "map/cells.h"

/* Windows of side `size`, and what to compare them with, which is of the settings' kind. */
typedef struct {
    const ts_embed_settings *settings;
    uint32_t size;
    ts_vector reference;
} ts_likeness;

/* Writes an L1 distance for each of the image's `cells`, or NaN where there is too little data.
 * It overwrites their features. */
ts_status ts_map_likeness(ts_embedder *embedder, const ts_image *image, ts_cells *cells,
                          const ts_likeness *likeness, const ts_cancel *cancel, float *scores,
                          ts_error *error);

#endif
