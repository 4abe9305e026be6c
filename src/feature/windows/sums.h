/* One level's sums over every window of a grid, from one pass down its points. A window's sum is
 * the total of its columns' running sums where its row closes, less that where its row opened. */
#ifndef TS_FEATURE_WINDOWS_SUMS_H
#define TS_FEATURE_WINDOWS_SUMS_H

#include "feature/windows/grid.h"
#include "feature/windows/kernels.h"
#include "feature/windows/workspace.h"

/* Sums that are taken over the same points. A pair of points is summed at its second one, so a
 * lag's sums skip the window's first columns or rows, whose partners lie outside. */
typedef struct {
    ts_span_query query;
    ts_row_turner turner;
} ts_sum_group;

enum { TS_SUM_GROUPS = 2 + 2 * TS_LAGS };

typedef struct {
    /* The caller sets these. */
    const ts_sliced_kernels *sliced_kernels;
    const ts_window_kernels *kernels;
    const ts_window_grid *grid; /* in points */
    size_t points;              /* in a row */
    bool fine;                  /* whether the level has patterns */
    size_t kept_rows;           /* of windows, from the oldest unread to the newest open */

    ts_column_sums columns; /* the caller adds each row of points to this */

    ts_sum_group groups[TS_SUM_GROUPS];
    size_t group_count;
    uint32_t *edges;   /* the groups' `from` and `to` */
    uint32_t *prefix;  /* scratch */
    uint32_t *so_far;  /* scratch: a group's sums from the top of the scan */
    uint32_t *results; /* a ring of rows; until one closes, its sums where it opened */
} ts_window_sums;

/* Needs only the grid's counts. */
void ts_sums_lay_out(ts_window_sums *self, ts_workspace *space);
void ts_sums_start(ts_window_sums *self);

/* Call after each row of points, `done` in all, is added. */
void ts_sums_advance(ts_window_sums *self, size_t done);

/* For a row of windows that has closed: TS_COLUMN_SUMS rows, ts_batch_pitch apart. */
const uint32_t *ts_sums_results(const ts_window_sums *self, size_t row);

#endif
