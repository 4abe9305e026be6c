#include "feature/windows/grid.h"

#include <assert.h>

#include "feature/sliced/pyramid.h"

enum {
    LATTICE = 2 << (TS_LEVELS - 1), /* pixels between the last level's points */
    /* The last level's filters reach 38 pixels past a point's square, and a window's squares there
     * may jut 15 pixels past it. */
    REACH = 54,
};

static uint32_t first_seen(const ts_spans *spans) {
    const uint32_t first = spans->starts[0];
    return first < REACH ? 0 : (first - REACH) / LATTICE * LATTICE;
}

static uint32_t end_of_seen(const ts_spans *spans, uint32_t side) {
    const uint32_t end = spans->starts[spans->count - 1] + spans->length;
    assert(end <= side);
    return side - end < REACH ? side : end + REACH;
}

ts_box ts_grid_surroundings(const ts_window_grid *grid, const ts_image *image) {
    const uint32_t x = first_seen(&grid->across);
    const uint32_t y = first_seen(&grid->down);
    return (ts_box){x, y, end_of_seen(&grid->across, image->width) - x,
                    end_of_seen(&grid->down, image->height) - y};
}

static void spans_on_level(const ts_spans *pixels, uint32_t origin, uint32_t side, size_t depth,
                           ts_spans *points) {
    const size_t spacing = ts_point_spacing(depth);
    const size_t length = ts_points_along(pixels->length, depth);
    const size_t last_start = ts_points_along(side, depth) - length;
    const size_t jut = length * spacing - pixels->length;
    points->count = pixels->count;
    points->length = (uint32_t)length;
    for (size_t i = 0; i < pixels->count; i++) {
        const size_t offset = pixels->starts[i] - origin;
        const size_t nearest = (2 * offset + spacing - jut) / (2 * spacing);
        points->starts[i] = (uint32_t)(nearest < last_start ? nearest : last_start);
    }
}

void ts_grid_on_level(const ts_window_grid *pixels, ts_box box, size_t depth,
                      ts_window_grid *points) {
    spans_on_level(&pixels->across, box.x, box.width, depth, &points->across);
    spans_on_level(&pixels->down, box.y, box.height, depth, &points->down);
}

size_t ts_spans_within(const ts_spans *spans, uint32_t distance) {
    size_t most = 1;
    for (size_t first = 0; first + most < spans->count;) {
        if (spans->starts[first + most] - spans->starts[first] <= distance)
            most++;
        else
            first++;
    }
    return most;
}

size_t ts_grid_strip(const ts_window_grid *grid) {
    enum { OPEN_WINDOWS = 1024, FEWEST = 32, WIDEST = 1536 /* pixels */ };
    const size_t open_rows = ts_spans_within(&grid->down, grid->down.length + REACH);
    const size_t by_memory = OPEN_WINDOWS / open_rows < FEWEST ? FEWEST : OPEN_WINDOWS / open_rows;
    const size_t by_width = ts_spans_within(&grid->across, WIDEST);
    return ts_even_part(grid->across.count, by_memory < by_width ? by_memory : by_width);
}
