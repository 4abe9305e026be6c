#include "knn/summary.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_STEPS = UINT8_MAX * TS_ROW_SUMS };

/* A float is within 6e-8 of its value, and a bound passes through a few roundings. */
#define RELATIVE_DOUBT 1e-5

/* Above every error of underflow, and large enough to have a reciprocal. */
#define TINY 1e-35F

static size_t block_count(size_t count) {
    return (count + TS_CODE_ROWS - 1) / TS_CODE_ROWS;
}

size_t ts_summary_size(size_t count) {
    return sizeof(ts_summary) + block_count(count) * TS_CODE_BLOCK;
}

static void fit_grid(const ts_space *space, const float *sums, size_t count, ts_grid *grid) {
    memcpy(grid->low, sums, sizeof grid->low);
    memcpy(grid->high, sums, sizeof grid->high);
    for (const float *row = sums; row < sums + count * TS_ROW_SUMS; row += TS_ROW_SUMS) {
        for (size_t j = 0; j < TS_ROW_SUMS; j++) {
            grid->low[j] = row[j] < grid->low[j] ? row[j] : grid->low[j];
            grid->high[j] = row[j] > grid->high[j] ? row[j] : grid->high[j];
        }
    }
    /* Sums of bytes are whole, so a step of 1 loses nothing. */
    grid->step = space->floats ? TINY : 1;
    for (size_t j = 0; j < TS_ROW_SUMS; j++) {
        float step = (grid->high[j] - grid->low[j]) / UINT8_MAX;
        grid->step = step > grid->step ? step : grid->step;
    }
}

static void encode(const ts_space *space, const float *sums, ts_summary *summary) {
    for (size_t i = 0; i < summary->count; i++) {
        uint8_t code[TS_ROW_SUMS];
        float moved = space->kernels->round(&summary->grid, sums + i * TS_ROW_SUMS, code);
        summary->rounding = moved > summary->rounding ? moved : summary->rounding;
        uint8_t *lane = summary->codes + i / TS_CODE_ROWS * TS_CODE_BLOCK + i % TS_CODE_ROWS * 8;
        for (size_t at = 0; at < TS_ROW_SUMS; at += 8)
            memcpy(lane + at * TS_CODE_ROWS, code + at, 8);
    }
}

ts_status ts_summary_fill(const ts_space *space, const ts_sum_plan *plan, const ts_rows *rows,
                          ts_summary *summary, ts_error *error) {
    float *sums = calloc(rows->count, sizeof(float[TS_ROW_SUMS]));
    if (!sums)
        return ts_no_memory(error);
    for (size_t i = 0; i < rows->count; i++)
        ts_sum_row(space, plan, ts_row(space, rows, i), sums + i * TS_ROW_SUMS);
    memset(summary, 0, ts_summary_size(rows->count));
    summary->count = rows->count;
    fit_grid(space, sums, rows->count, &summary->grid);
    encode(space, sums, summary);
    free(sums);
    return TS_OK;
}

/* A row's sums err in proportion to its magnitude, which is at most the query's plus their
 * distance. The first part is the doubt, and ts_summary_room allows for the second. */
void ts_summed_query_set(const ts_space *space, const ts_sum_plan *plan, const uint8_t *values,
                         ts_summed_query *out) {
    ts_sum_row(space, plan, values, out->sums);
    double magnitude = 0;
    for (size_t i = 0; space->floats && i < space->length; i++)
        magnitude += fabsf(ts_load_f32(values + i * sizeof(float)));
    out->doubt = magnitude * TS_FLOAT_SUM_SCALE * RELATIVE_DOUBT + TINY;
}

double ts_summary_room(const ts_space *space, const ts_summary *summary,
                       const ts_summed_query *query, double reach) {
    double scaled = space->floats ? reach * TS_FLOAT_SUM_SCALE : reach;
    return scaled * (1 + RELATIVE_DOUBT) + query->doubt -
           space->kernels->outside(&summary->grid, query->sums);
}

size_t ts_summary_sift(const ts_space *space, const ts_summary *summary,
                       const ts_summed_query *query, double room, uint32_t *rows) {
    const double grid_doubt = 2 * MAX_STEPS * RELATIVE_DOUBT;
    uint8_t code[TS_ROW_SUMS];
    float moved = space->kernels->round(&summary->grid, query->sums, code);
    double steps = room / summary->grid.step + moved + summary->rounding + grid_doubt;
    size_t found = space->kernels->sift(code, summary->codes, block_count(summary->count),
                                        steps < MAX_STEPS ? (uint32_t)steps : MAX_STEPS, rows);
    while (found > 0 && rows[found - 1] >= summary->count)
        found--;
    return found;
}
