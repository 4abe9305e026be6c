#include "learn/cluster/points.h"

#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE_FLOATS = 16 };

ts_status ts_floats_make(size_t rows, size_t columns, ts_floats *out, ts_error *error) {
    free(out->values);
    /* An odd number of cache lines, so that a column does not fall into one set of the cache. */
    const size_t lines = (columns + CACHE_LINE_FLOATS - 1) / CACHE_LINE_FLOATS | 1;
    *out = (ts_floats){rows, columns, lines * CACHE_LINE_FLOATS, NULL};
    out->values = calloc(rows * out->stride, sizeof(float));
    return out->values ? TS_OK : ts_no_memory(error);
}

ts_status ts_panels_make(const ts_floats *points, ts_floats *out, ts_error *error) {
    const size_t panels = (points->rows + TS_PANEL_POINTS - 1) / TS_PANEL_POINTS;
    TS_TRY(ts_floats_make(panels, points->columns * TS_PANEL_POINTS, out, error));
    for (size_t i = 0; i < points->rows; i++) {
        float *column = ts_floats_row(out, i / TS_PANEL_POINTS) + i % TS_PANEL_POINTS;
        for (size_t j = 0; j < points->columns; j++)
            column[j * TS_PANEL_POINTS] = ts_floats_row(points, i)[j];
    }
    return TS_OK;
}

size_t ts_panel_distances(const ts_learn_kernels *kernels, const ts_floats *panels, size_t panel,
                          size_t count, const float *point, float *out) {
    const size_t left = count - panel * TS_PANEL_POINTS;
    const size_t present = left < TS_PANEL_POINTS ? left : TS_PANEL_POINTS;
    /* The spare columns are zeros, and whole registers are quicker than single columns. */
    const size_t width = (present + CACHE_LINE_FLOATS - 1) / CACHE_LINE_FLOATS * CACHE_LINE_FLOATS;
    float sums[TS_PANEL_POINTS] = {0};
    kernels->add_rows_squared(sums, width, point, panels->columns / TS_PANEL_POINTS,
                              ts_floats_row(panels, panel), TS_PANEL_POINTS);
    memcpy(out, sums, present * sizeof *out);
    return present;
}

typedef struct {
    const ts_learn_kernels *kernels;
    const ts_floats *points;
    ts_floats panels;
    ts_floats *squares;
} pairs;

_Static_assert(TS_PANEL_POINTS % TS_CREW_BLOCK == 0, "a block of rows lies in one panel");

/* Measures rows against their own panel and the later ones, and mirrors the later ones. */
static void measure_rows(void *context, size_t first, size_t end, unsigned worker) {
    const pairs *self = context;
    const size_t count = self->points->rows;
    const size_t own_panel = first / TS_PANEL_POINTS;
    (void)worker;
    for (size_t panel = own_panel; panel < self->panels.rows; panel++)
        for (size_t i = first; i < end; i++)
            ts_panel_distances(self->kernels, &self->panels, panel, count,
                               ts_floats_row(self->points, i),
                               ts_floats_row(self->squares, i) + panel * TS_PANEL_POINTS);
    for (size_t j = (own_panel + 1) * TS_PANEL_POINTS; j < count; j++)
        for (size_t i = first; i < end; i++)
            ts_floats_row(self->squares, j)[i] = ts_floats_row(self->squares, i)[j];
}

ts_status ts_all_distances(const ts_crew *crew, const ts_floats *points, ts_floats *squares,
                           ts_error *error) {
    pairs self = {crew->kernels, points, {0}, squares};
    ts_status status = ts_panels_make(points, &self.panels, error);
    if (status == TS_OK)
        status = ts_crew_run(crew, points->rows, measure_rows, &self, error);
    free(self.panels.values);
    return status;
}
