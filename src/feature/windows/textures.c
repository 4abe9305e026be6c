/* Windows' texture measures: the pyramid's rows go to each level's sums and histograms, and a row
 * of windows is finished when it has closed on every level. */
#include <assert.h>

#include "feature/sliced/pyramid.h"
#include "feature/windows/histograms.h"
#include "feature/windows/measures.h"
#include "feature/windows/sums.h"

/* A row of windows has closed on the last level before the first is this many pixels past it. */
enum { LONGEST_DELAY = 72 };

typedef struct {
    ts_window_grid grid; /* in points */
    ts_window_sums sums;
    ts_window_histograms histograms; /* of energies; on the first level, also of greys */
} level;

typedef struct {
    const ts_sliced *sliced;
    const ts_window_kernels *kernels;
    const ts_window_grid *grid;
    ts_box box;
    ts_batch_visitor visitor;
    level levels[TS_LEVELS];
    ts_batch_values *measures;
    size_t finished; /* rows of windows */
} scan;

static void lay_out_level(scan *self, size_t depth, ts_workspace *space) {
    const ts_window_grid *pixels = self->grid;
    const size_t points = ts_points_along(self->box.width, depth);
    const uint32_t height = pixels->down.length;
    const size_t kept_rows = ts_spans_within(&pixels->down, height + LONGEST_DELAY);
    const uint32_t rounding = 2 * (uint32_t)ts_point_spacing(depth);
    level *at = &self->levels[depth];
    at->grid = *pixels;
    at->grid.across.starts = ts_workspace_take(space, pixels->across.count, sizeof(uint32_t));
    at->grid.down.starts = ts_workspace_take(space, pixels->down.count, sizeof(uint32_t));
    at->sums = (ts_window_sums){.sliced_kernels = self->sliced->kernels,
                                .kernels = self->kernels,
                                .grid = &at->grid,
                                .points = points,
                                .fine = depth < TS_FINE_LEVELS,
                                .kept_rows = kept_rows};
    at->histograms =
        (ts_window_histograms){.kernels = self->kernels,
                               .grid = &at->grid,
                               .points = points,
                               .histograms = depth == 0 ? 2 : 1,
                               .open_rows = ts_spans_within(&pixels->down, height + rounding),
                               .kept_rows = kept_rows};
    ts_sums_lay_out(&at->sums, space);
    ts_histograms_lay_out(&at->histograms, space);
}

static void lay_out(scan *self, ts_workspace *space) {
    for (size_t depth = 0; depth < TS_LEVELS; depth++)
        lay_out_level(self, depth, space);
    self->measures = ts_workspace_take(space, TS_TEXTURE_MEASURES, sizeof *self->measures);
}

static void count_bins(const ts_window_histograms *histograms, const ts_level_rows *rows,
                       const int16_t *greys) {
    const int16_t *energies = rows->history[0] + TS_HISTORY_ENERGY * rows->stride;
    const uint32_t *places = histograms->places;
    uint32_t *running = histograms->running;
    const size_t points = rows->points;
    if (histograms->histograms == 1) {
        for (size_t x = 0; x < points; x++)
            running[places[x] + ts_energy_bin(energies[x])]++;
        return;
    }
    for (size_t x = 0; x < points; x++) {
        uint32_t *counts = running + places[x];
        counts[ts_energy_bin(energies[x])]++;
        counts[TS_BINS + ts_grey_bin(greys[x])]++;
    }
}

static bool next_row_has_closed(const scan *self) {
    for (size_t depth = 0; depth < TS_LEVELS; depth++)
        if (self->levels[depth].histograms.turner.closed == self->finished)
            return false;
    return true;
}

static void finish_row(scan *self, size_t row) {
    for (size_t column = 0; column < self->grid->across.count; column += TS_BATCH) {
        ts_batch_totals totals[TS_LEVELS];
        for (size_t depth = 0; depth < TS_LEVELS; depth++) {
            const level *at = &self->levels[depth];
            totals[depth] = (ts_batch_totals){ts_sums_results(&at->sums, row) + column,
                                              ts_histograms_results(&at->histograms, row) + column,
                                              ts_batch_pitch(self->grid), at->grid.across.length,
                                              at->grid.down.length};
        }
        self->kernels->measure(totals, self->measures);
        const ts_window_batch batch = ts_batch_at(self->grid, row, column, self->measures);
        self->visitor.visit(self->visitor.context, &batch);
    }
}

static void add_row(void *context, size_t depth, const ts_level_rows *rows,
                    const int16_t *reduced) {
    scan *self = context;
    level *at = &self->levels[depth];
    self->sliced->kernels->measure_row_by_column(self->sliced->bands, rows, &at->sums.columns);
    count_bins(&at->histograms, rows, reduced);
    ts_sums_advance(&at->sums, rows->rows_above + 1);
    ts_histograms_advance(&at->histograms, rows->rows_above + 1);
    for (; next_row_has_closed(self); self->finished++)
        finish_row(self, self->finished);
}

ts_status ts_measure_window_textures(const ts_sliced *sliced, const ts_image *image,
                                     const ts_window_grid *grid, ts_batch_visitor visitor,
                                     const ts_cancel *cancel, ts_error *error) {
    assert(grid->across.length <= TS_MAX_SHARED_WINDOW &&
           grid->down.length <= TS_MAX_SHARED_WINDOW);
    scan self = {.sliced = sliced,
                 .kernels = TS_PATH_SELECT(ts_window_kernels, sliced->cpu),
                 .grid = grid,
                 .box = ts_grid_surroundings(grid, image),
                 .visitor = visitor};
    ts_workspace space = {0};
    lay_out(&self, &space);
    TS_TRY(ts_workspace_allocate(&space, error));
    lay_out(&self, &space);
    for (size_t depth = 0; depth < TS_LEVELS; depth++) {
        level *at = &self.levels[depth];
        ts_grid_on_level(grid, self.box, depth, &at->grid);
        ts_sums_start(&at->sums);
        ts_histograms_start(&at->histograms);
    }
    ts_status status =
        ts_pyramid_scan(sliced->kernels, image, self.box, add_row, &self, cancel, error);
    assert(status != TS_OK || self.finished == grid->down.count);
    free(space.memory);
    return status;
}
