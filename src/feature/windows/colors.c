/* Windows' colour measures. The windows' edges cut the image into cells, and each cell's colours
 * are counted once. Blocks are the first level's points. */
#include "feature/sliced/colors.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "feature/windows/histograms.h"
#include "feature/windows/measures.h"

enum {
    SLICE_COUNTS = TS_COLOR_SLICES * TS_BINS,
    PADDED_CELLS = (TS_COLOR_CELLS + TS_BATCH - 1) / TS_BATCH * TS_BATCH,
};

typedef struct {
    const ts_sliced *sliced;
    const ts_image *image;
    ts_box box;
    ts_window_grid grid; /* in blocks */
    ts_window_histograms histograms;
    ts_color_counts *cell;
    ts_batch_values *measures;
} scan;

static void lay_out(scan *self, ts_workspace *space) {
    self->grid.across.starts = ts_workspace_take(space, self->grid.across.count, sizeof(uint32_t));
    self->grid.down.starts = ts_workspace_take(space, self->grid.down.count, sizeof(uint32_t));
    ts_histograms_lay_out(&self->histograms, space);
    self->cell = ts_workspace_take(space, 1, sizeof *self->cell);
    self->measures = ts_workspace_take(space, TS_COLOR_MEASURES, sizeof *self->measures);
}

/* Adds a cell, given in blocks, to its segment's running counts. */
static void count_cell(scan *self, ts_box blocks) {
    const ts_box pixels = {self->box.x + 2 * blocks.x, self->box.y + 2 * blocks.y, 2 * blocks.width,
                           2 * blocks.height};
    memset(self->cell, 0, sizeof *self->cell);
    ts_count_box_colors(self->sliced->color_kernels, self->image, pixels, self->cell);
    uint32_t *running = self->histograms.running + self->histograms.places[blocks.x];
    self->histograms.kernels->add(running, (const uint32_t *)self->cell->slices, SLICE_COUNTS,
                                  running);
    for (size_t i = 0; i < TS_COLOR_CELLS; i++)
        running[SLICE_COUNTS + i] += (uint32_t)self->cell->cells[i];
}

static ts_status count_band(scan *self, uint32_t top, uint32_t bottom, const ts_cancel *cancel,
                            ts_error *error) {
    const ts_spans *across = &self->grid.across;
    const uint32_t *places = self->histograms.places;
    const uint32_t end = across->starts[across->count - 1] + across->length;
    TS_TRY(ts_cancel_poll(cancel, error));
    uint32_t left = across->starts[0];
    for (uint32_t x = left + 1; x <= end; x++) {
        if (places[x] == places[left])
            continue;
        count_cell(self, (ts_box){left, top, x - left, bottom - top});
        left = x;
    }
    return TS_OK;
}

static void finish_row(scan *self, size_t row, ts_batch_visitor visitor) {
    const size_t pitch = ts_batch_pitch(&self->grid);
    const size_t blocks = (size_t)self->grid.across.length * self->grid.down.length;
    const float per_share = 1 / ((float)blocks * TS_BLOCK_SHARES);
    for (size_t column = 0; column < self->grid.across.count; column += TS_BATCH) {
        const float *results = ts_histograms_results(&self->histograms, row) + column;
        for (size_t i = 0; i < TS_COLOR_QUANTILES; i++)
            memcpy(self->measures[i], results + i * pitch, sizeof *self->measures);
        for (size_t i = TS_COLOR_QUANTILES; i < TS_COLOR_MEASURES; i++)
            for (size_t w = 0; w < TS_BATCH; w++)
                self->measures[i][w] = sqrtf(results[i * pitch + w] * per_share);
        const ts_window_batch batch = ts_batch_at(&self->grid, row, column, self->measures);
        visitor.visit(visitor.context, &batch);
    }
}

static ts_status count_bands(scan *self, ts_batch_visitor visitor, const ts_cancel *cancel,
                             ts_error *error) {
    const ts_row_turner *turner = &self->histograms.turner;
    size_t finished = 0;
    for (uint32_t top = 0, done = 1; finished < self->grid.down.count; done++) {
        if (!ts_row_turns(turner, done))
            continue;
        if (turner->opened > turner->closed)
            TS_TRY(count_band(self, top, done, cancel, error));
        ts_histograms_advance(&self->histograms, done);
        for (; finished < turner->closed; finished++)
            finish_row(self, finished, visitor);
        top = done;
    }
    return TS_OK;
}

ts_status ts_measure_window_colors(const ts_sliced *sliced, const ts_image *image,
                                   const ts_window_grid *grid, ts_batch_visitor visitor,
                                   const ts_cancel *cancel, ts_error *error) {
    assert(grid->across.length <= TS_MAX_SHARED_WINDOW &&
           grid->down.length <= TS_MAX_SHARED_WINDOW);
    scan self = {
        .sliced = sliced, .image = image, .box = ts_grid_surroundings(grid, image), .grid = *grid};
    /* Rounding to blocks moves an edge by a pixel, so several rows can close together. */
    self.histograms =
        (ts_window_histograms){.kernels = TS_PATH_SELECT(ts_window_kernels, sliced->cpu),
                               .grid = &self.grid,
                               .points = (self.box.width + 1) / 2,
                               .histograms = TS_COLOR_SLICES,
                               .extras = PADDED_CELLS,
                               .open_rows = ts_spans_within(&grid->down, grid->down.length + 2),
                               .kept_rows = ts_spans_within(&grid->down, 2)};
    ts_workspace space = {0};
    lay_out(&self, &space);
    TS_TRY(ts_workspace_allocate(&space, error));
    lay_out(&self, &space);
    ts_grid_on_level(grid, self.box, 0, &self.grid);
    ts_histograms_start(&self.histograms);
    ts_status status = count_bands(&self, visitor, cancel, error);
    free(space.memory);
    return status;
}
