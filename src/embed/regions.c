#include "embed/regions.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "embed/window_options.h"
#include "feature/windows/vectors.h"

/* The default descriptor's windows are made a band of rows at a time, which is held until read. */
enum {
    VECTOR_SIZE = TS_HEADER_SIZE + TS_SLICED_TEXTURE_SIZE,
    BAND_WINDOWS = 1 << 15, /* or one row, if that has more */
    BAND_ROWS = 256,
};

struct ts_regions {
    ts_embedder *embedder;
    ts_embed_settings settings;
    const ts_image *image;
    ts_window_grid grid;
    size_t next;       /* counts windows row by row */
    ts_buffer cropped; /* the vector of the last window that was embedded alone */
    uint8_t *mask_row; /* scratch, if the image has a mask */
    uint8_t *band;     /* null if every window is embedded alone */
    size_t band_rows;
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

static ts_status place_windows(ts_windowing windowing, const ts_image *image, ts_window_grid *out,
                               ts_error *error) {
    assert(windowing.size > 0 && windowing.stride > 0);
    const uint32_t columns = ts_windows_along(windowing, image->width);
    const uint32_t rows = ts_windows_along(windowing, image->height);
    uint32_t *starts = malloc(((size_t)columns + rows) * sizeof *starts);
    if (!starts)
        return ts_no_memory(error);
    for (uint32_t i = 0; i < columns; i++)
        starts[i] = ts_window_start(windowing, image->width, i);
    for (uint32_t i = 0; i < rows; i++)
        starts[columns + i] = ts_window_start(windowing, image->height, i);
    *out = (ts_window_grid){{starts, columns, least(windowing.size, image->width)},
                            {starts + columns, rows, least(windowing.size, image->height)}};
    return TS_OK;
}

/* Whether the windows come from one filtering of the image, rather than one crop at a time. */
static bool shares_filtering(const ts_regions *regions) {
    const ts_window_grid *grid = &regions->grid;
    const bool several = grid->across.count > 1 || grid->down.count > 1;
    const bool small =
        grid->across.length <= TS_MAX_SHARED_WINDOW && grid->down.length <= TS_MAX_SHARED_WINDOW;
    /* Normalising gives each window pixels of its own. */
    return several && small && ts_window_is_sliced(&regions->settings) &&
           !regions->settings.reading.normalize;
}

/* Makes room for a band, with every vector's header in place. */
static ts_status allocate_band(ts_regions *regions, ts_error *error) {
    const size_t columns = regions->grid.across.count;
    assert(columns > 0 && regions->grid.down.count > 0);
    const size_t most_rows = least((uint32_t)(BAND_WINDOWS / columns + 1), BAND_ROWS);
    regions->band_rows = ts_even_part(regions->grid.down.count, most_rows);
    regions->band = malloc(regions->band_rows * columns * VECTOR_SIZE);
    if (!regions->band)
        return ts_no_memory(error);
    const ts_kind kind = ts_embed_kind(&regions->settings);
    ts_kind_encode(&kind, regions->band);
    for (size_t i = 1; i < regions->band_rows * columns; i++)
        memcpy(regions->band + i * VECTOR_SIZE, regions->band, TS_HEADER_SIZE);
    return TS_OK;
}

static ts_status prepare(ts_regions *regions, ts_error *error) {
    if (regions->image->mask) {
        regions->mask_row = malloc(regions->grid.across.length);
        if (!regions->mask_row)
            return ts_no_memory(error);
    }
    return shares_filtering(regions) ? allocate_band(regions, error) : TS_OK;
}

ts_status ts_regions_open_grid(ts_embedder *embedder, const ts_embed_settings *settings,
                               const ts_image *image, ts_window_grid grid, ts_regions **out,
                               ts_error *error) {
    ts_regions *regions = malloc(sizeof *regions);
    if (!regions) {
        free(grid.across.starts);
        return ts_no_memory(error);
    }
    *regions =
        (ts_regions){.embedder = embedder, .settings = *settings, .image = image, .grid = grid};
    regions->settings.max_side = 0;
    const ts_status status = prepare(regions, error);
    if (status == TS_OK)
        *out = regions;
    else
        ts_regions_close(regions);
    return status;
}

ts_status ts_regions_open(ts_embedder *embedder, const ts_embed_settings *settings,
                          const ts_image *image, ts_windowing windowing, ts_regions **out,
                          ts_error *error) {
    ts_window_grid grid;
    TS_TRY(place_windows(windowing, image, &grid, error));
    return ts_regions_open_grid(embedder, settings, image, grid, out, error);
}

void ts_regions_close(ts_regions *regions) {
    if (!regions)
        return;
    free(regions->grid.across.starts);
    ts_buffer_free(&regions->cropped);
    free(regions->mask_row);
    free(regions->band);
    free(regions);
}

static ts_status fill_band(ts_regions *regions, size_t first_row, const ts_cancel *cancel,
                           ts_error *error) {
    ts_sliced *sliced;
    TS_TRY(ts_embedder_sliced(regions->embedder, &sliced, error));
    ts_window_grid band = regions->grid;
    band.down = ts_spans_part(&regions->grid.down, first_row, regions->band_rows);
    const ts_vector_grid out = {regions->band + TS_HEADER_SIZE, VECTOR_SIZE,
                                band.across.count * VECTOR_SIZE};
    return ts_sliced_windows(sliced, regions->image, &band, regions->settings.invariant,
                             regions->settings.color, cancel, out, error);
}

static uint64_t pixels_with_data(const ts_regions *regions, ts_box box) {
    if (!regions->image->mask)
        return (uint64_t)box.width * box.height;
    uint64_t count = 0;
    for (uint32_t y = box.y; y < box.y + box.height; y++) {
        ts_image_mask_row(regions->image, box.x, y, box.width, regions->mask_row);
        uint32_t in_row = 0;
        for (uint32_t x = 0; x < box.width; x++)
            in_row += regions->mask_row[x];
        count += in_row;
    }
    return count;
}

static ts_status embed_crop(ts_regions *regions, ts_box box, const ts_cancel *cancel,
                            ts_region *out, ts_error *error) {
    ts_image crop;
    TS_TRY(ts_image_crop(regions->image, box, &crop, error));
    const ts_status status = ts_embed_image(regions->embedder, &regions->settings, &crop, cancel,
                                            &regions->cropped, error);
    ts_image_free(&crop);
    if (status == TS_OK)
        *out = (ts_region){box, regions->cropped.data, regions->cropped.size, regions->next};
    return status;
}

/* Describes the next window, or leaves `out` alone if it has too little data. */
static ts_status describe_next(ts_regions *regions, const ts_cancel *cancel, ts_region *out,
                               ts_error *error) {
    const ts_window_grid *grid = &regions->grid;
    const size_t row = regions->next / grid->across.count;
    const size_t column = regions->next % grid->across.count;
    const ts_box box = {grid->across.starts[column], grid->down.starts[row], grid->across.length,
                        grid->down.length};
    const uint64_t area = (uint64_t)box.width * box.height;
    if (regions->image->mask)
        TS_TRY(ts_cancel_step(cancel, regions->next, (size_t)area, error));
    if (regions->band && column == 0 && row % regions->band_rows == 0)
        TS_TRY(fill_band(regions, row, cancel, error));
    const uint64_t data = pixels_with_data(regions, box);
    if (2 * data < area)
        return TS_OK;
    if (!regions->band || data < area)
        return embed_crop(regions, box, cancel, out, error);
    const size_t in_band = row % regions->band_rows * grid->across.count + column;
    *out = (ts_region){box, regions->band + in_band * VECTOR_SIZE, VECTOR_SIZE, regions->next};
    return TS_OK;
}

ts_status ts_regions_next(ts_regions *regions, const ts_cancel *cancel, ts_region *out,
                          ts_error *error) {
    *out = (ts_region){0};
    const size_t windows = regions->grid.across.count * regions->grid.down.count;
    for (; regions->next < windows && !out->vector; regions->next++)
        TS_TRY(describe_next(regions, cancel, out, error));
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
