/* Histograms of every window of a grid, from one pass down its points.
 *
 * The windows' edges cut the columns into segments, and each segment has running counts. A window's
 * histogram is the total of its segments where its row closes, less that where its row opened. */
#ifndef TS_FEATURE_WINDOWS_HISTOGRAMS_H
#define TS_FEATURE_WINDOWS_HISTOGRAMS_H

#include "feature/windows/grid.h"
#include "feature/windows/kernels.h"
#include "feature/windows/workspace.h"

typedef struct {
    /* The caller sets these. */
    const ts_window_kernels *kernels;
    const ts_window_grid *grid; /* in points */
    size_t points;              /* in a row */
    size_t histograms;          /* of TS_BINS counts, to each of which every point adds 1 */
    size_t extras;              /* further counts after them, a multiple of TS_BATCH */
    size_t open_rows;           /* the most rows of windows that are open at once */
    size_t kept_rows;           /* how many rows' results stay readable */

    uint32_t *places;  /* for each column, where its segment's counts start in `running` */
    uint32_t *running; /* the caller counts each row of points into this */

    ts_row_turner turner;
    uint32_t *before;   /* for each segment, the total of those before it */
    uint32_t *openings; /* each window's total where its row opened, in a ring of rows */
    uint32_t *window;   /* scratch */
    float *results;     /* a ring of rows */
} ts_window_histograms;

/* Needs only the grid's counts. */
void ts_histograms_lay_out(ts_window_histograms *self, ts_workspace *space);
void ts_histograms_start(ts_window_histograms *self);

/* Call after each row of points, `done` in all, is counted. */
void ts_histograms_advance(ts_window_histograms *self, size_t done);

/* For a row of windows that has closed: rows of each histogram's quantiles, then of the extras. */
const float *ts_histograms_results(const ts_window_histograms *self, size_t row);

#endif
