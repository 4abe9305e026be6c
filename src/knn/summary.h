/* Short lower bounds on the distance to each row of a list: the rows' sums (sums.h) as bytes, on
 * a grid fitted to the list. A summary is never stored. */
#ifndef TS_KNN_SUMMARY_H
#define TS_KNN_SUMMARY_H

#include "knn/sums.h"

typedef struct {
    ts_grid grid;
    float rounding; /* the most steps by which a row moved onto the grid */
    size_t count;
    _Alignas(TS_CACHE_LINE) uint8_t codes[]; /* blocks of TS_CODE_ROWS rows */
} ts_summary;

typedef struct {
    float sums[TS_ROW_SUMS];
    double doubt; /* more than all that floating point can add to a bound */
} ts_summed_query;

/* Rows this short are quicker to compare whole. */
static inline bool ts_summary_helps(const ts_space *space) {
    return space->row_size > 2 * (size_t)TS_ROW_SUMS;
}

size_t ts_summary_size(size_t count);

/* For at least one row. `summary` has ts_summary_size bytes. */
ts_status ts_summary_fill(const ts_space *space, const ts_sum_plan *plan, const ts_rows *rows,
                          ts_summary *summary, ts_error *error);

void ts_summed_query_set(const ts_space *space, const ts_sum_plan *plan, const uint8_t *values,
                         ts_summed_query *out);

/* What is left of `reach` on arriving at the summary's box. If negative, no row is within it. */
double ts_summary_room(const ts_space *space, const ts_summary *summary,
                       const ts_summed_query *query, double reach);

/* Lists the rows that may be within reach, given the `room` left, and returns their number. `rows`
 * has space for summary->count + TS_CODE_ROWS. */
size_t ts_summary_sift(const ts_space *space, const ts_summary *summary,
                       const ts_summed_query *query, double room, uint32_t *rows);

#endif
