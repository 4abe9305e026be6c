#include "embed/regions.h"

#include <assert.h>
#include <stdlib.h>

struct ts_regions {
    ts_embedder *embedder;
    ts_embed_settings settings;
    const ts_image *image;
    ts_windowing windowing;
    uint32_t columns, rows; /* of windows */
    uint64_t next;          /* counts windows row by row */
    ts_buffer vector;
};

static uint32_t least(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

uint32_t ts_windows_along(ts_windowing windowing, uint32_t length) {
    if (length <= windowing.size)
        return 1;
    return (length - windowing.size - 1) / windowing.stride + 2;
}

uint32_t ts_window_start(ts_windowing windowing, uint32_t length, uint32_t index) {
    if (index + 1 < ts_windows_along(windowing, length))
        return index * windowing.stride;
    return length - least(length, windowing.size);
}

ts_status ts_regions_open(ts_embedder *embedder, const ts_embed_settings *settings,
                          const ts_image *image, ts_windowing windowing, ts_regions **out,
                          ts_error *error) {
    assert(windowing.size > 0 && windowing.stride > 0);
    ts_regions *regions = malloc(sizeof *regions);
    if (!regions)
        return ts_no_memory(error);
    *regions = (ts_regions){.embedder = embedder,
                            .settings = *settings,
                            .image = image,
                            .windowing = windowing,
                            .columns = ts_windows_along(windowing, image->width),
                            .rows = ts_windows_along(windowing, image->height)};
    regions->settings.max_side = 0;
    *out = regions;
    return TS_OK;
}

void ts_regions_close(ts_regions *regions) {
    if (regions)
        ts_buffer_free(&regions->vector);
    free(regions);
}

static ts_box box_of(const ts_regions *regions, uint64_t index) {
    const ts_image *image = regions->image;
    const ts_windowing windowing = regions->windowing;
    return (ts_box){ts_window_start(windowing, image->width, (uint32_t)(index % regions->columns)),
                    ts_window_start(windowing, image->height, (uint32_t)(index / regions->columns)),
                    least(windowing.size, image->width), least(windowing.size, image->height)};
}

static ts_status embed_crop(ts_regions *regions, ts_box box, const ts_cancel *cancel,
                            ts_error *error) {
    ts_image crop;
    TS_TRY(ts_image_crop(regions->image, box, &crop, error));
    ts_status status = ts_embed_image(regions->embedder, &regions->settings, &crop, cancel,
                                      &regions->vector, error);
    ts_image_free(&crop);
    return status;
}

ts_status ts_regions_next(ts_regions *regions, const ts_cancel *cancel, ts_region *out,
                          ts_error *error) {
    *out = (ts_region){0};
    if (regions->next == (uint64_t)regions->columns * regions->rows)
        return TS_OK;
    const ts_box box = box_of(regions, regions->next++);
    TS_TRY(embed_crop(regions, box, cancel, error));
    *out = (ts_region){box, regions->vector.data, regions->vector.size};
    return TS_OK;
}

ts_status ts_embed_regions(ts_embedder *embedder, const ts_embed_settings *settings,
                           const ts_image *image, ts_windowing windowing, const ts_cancel *cancel,
                           ts_region_visitor visit, void *context, ts_error *error) {
    ts_regions *regions;
    TS_TRY(ts_regions_open(embedder, settings, image, windowing, &regions, error));
    ts_region region;
    ts_status status = ts_regions_next(regions, cancel, &region, error);
    while (status == TS_OK && region.vector) {
        status = visit(context, &region, error);
        if (status == TS_OK)
            status = ts_regions_next(regions, cancel, &region, error);
    }
    ts_regions_close(regions);
    return status;
}
