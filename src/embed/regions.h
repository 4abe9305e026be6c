/* The vectors of square windows that cover a decoded image. docs/regions.md defines them. */
#ifndef TS_EMBED_REGIONS_H
#define TS_EMBED_REGIONS_H

#include "embed/embed.h"
#include "feature/windows/grid.h"

/* Along each axis windows start at 0, `stride`, 2 `stride`... and a last one ends at the image's
 * edge. A side shorter than `size` has one window, of that side's length. Both are at least 1. */
typedef struct {
    uint32_t size, stride;
} ts_windowing;

uint32_t ts_windows_along(ts_windowing windowing, uint32_t length);

/* Where window `index` of a side starts. */
uint32_t ts_window_start(ts_windowing windowing, uint32_t length, uint32_t index);

typedef struct {
    ts_box box;            /* in the image's upright pixels */
    const uint8_t *vector; /* in the stored form, header included; it lasts until the next region */
    size_t size;
    size_t index; /* counts all windows row by row, also those that are left out */
} ts_region;

/* A pass over an image's windows, row by row. Windows are described at the image's own size,
 * whatever the settings' max_side. Those of which less than half holds data are left out. Memory
 * beyond the image is bounded. The embedder and the image must outlive the pass. */
typedef struct ts_regions ts_regions;

ts_status ts_regions_open(ts_embedder *embedder, const ts_embed_settings *settings,
                          const ts_image *image, ts_windowing windowing, ts_regions **out,
                          ts_error *error);

/* The same for any grid. The pass frees `grid.across.starts`, which holds both axes, even if it
 * fails to open. */
ts_status ts_regions_open_grid(ts_embedder *embedder, const ts_embed_settings *settings,
                               const ts_image *image, ts_window_grid grid, ts_regions **out,
                               ts_error *error);

/* After the last region, `out->vector` is null. */
ts_status ts_regions_next(ts_regions *regions, const ts_cancel *cancel, ts_region *out,
                          ts_error *error);

void ts_regions_close(ts_regions *regions); /* takes null */

/* A whole pass, which calls `visit` for each region and stops at its first failure. */
typedef ts_status (*ts_region_visitor)(void *context, const ts_region *region, ts_error *error);

ts_status ts_embed_regions(ts_embedder *embedder, const ts_embed_settings *settings,
                           const ts_image *image, ts_windowing windowing, const ts_cancel *cancel,
                           ts_region_visitor visit, void *context, ts_error *error);

#endif
