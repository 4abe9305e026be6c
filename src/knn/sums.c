#include "knn/sums.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

enum { MAX_STEPS = UINT8_MAX * TS_ROW_SUMS, HEADER_SIZE = 4 * TS_CACHE_LINE };

/* Sums of floats are scaled by this, so that neither they nor their distances overflow. */
#define FLOAT_SCALE 0x1p-20

/* A float is within 6e-8 of its value, and a bound passes through a few roundings. */
#define RELATIVE_DOUBT 1e-5

/* Above every error of underflow, and large enough to have a reciprocal. */
#define TINY 1e-35F

typedef struct {
    ts_grid grid;
    float rounding; /* the most steps by which a row moved onto the grid */
    float overhang; /* the furthest that a row lies outside the grid, as a later one may */
} header;

_Static_assert(sizeof(header) <= HEADER_SIZE, "the header is stored as it lies in memory");

static const header *header_of(const ts_summary *summary) {
    return (const header *)summary->data;
}

static ts_summary_layout layout(const ts_knn_space *space) {
    (void)space;
    return (ts_summary_layout){HEADER_SIZE, TS_CODE_BLOCK, 0};
}

static void sum_bytes(const uint8_t *plan, const uint8_t *row, size_t length, float *sums) {
    int32_t parts[2 * TS_ROW_SUMS] = {0};
    for (size_t i = 0; i < length; i++)
        parts[plan[i]] += row[i];
    for (size_t sum = 0; sum < TS_ROW_SUMS; sum++)
        sums[sum] = (float)(parts[2 * sum] - parts[2 * sum + 1]); /* exact: it is below 2^24 */
}

static void sum_floats(const uint8_t *plan, const uint8_t *row, size_t length, float *sums) {
    double parts[2 * TS_ROW_SUMS] = {0};
    for (size_t i = 0; i < length; i++)
        parts[plan[i]] += ts_load_f32(row + i * sizeof(float));
    for (size_t sum = 0; sum < TS_ROW_SUMS; sum++)
        sums[sum] = (float)((parts[2 * sum] - parts[2 * sum + 1]) * FLOAT_SCALE);
}

static void sum_row(const ts_summary_basis *basis, const uint8_t *row, float sums[TS_ROW_SUMS]) {
    if (basis->space->floats)
        sum_floats(basis->plan, row, basis->space->length, sums);
    else
        sum_bytes(basis->plan, row, basis->space->length, sums);
}

/* The finest grid that holds the sums, with the spare room on both sides for rows to come. */
static void fit_grid(const ts_knn_space *space, const float *sums, size_t count, ts_grid *grid) {
    float low[TS_ROW_SUMS], high[TS_ROW_SUMS];
    memcpy(low, sums, sizeof low);
    memcpy(high, sums, sizeof high);
    for (const float *row = sums; row < sums + count * TS_ROW_SUMS; row += TS_ROW_SUMS) {
        for (size_t j = 0; j < TS_ROW_SUMS; j++) {
            low[j] = row[j] < low[j] ? row[j] : low[j];
            high[j] = row[j] > high[j] ? row[j] : high[j];
        }
    }
    /* Sums of bytes are whole, so a step of 1 loses nothing. */
    grid->step = space->floats ? TINY : 1;
    for (size_t j = 0; j < TS_ROW_SUMS; j++)
        grid->step = fmaxf(grid->step, (high[j] - low[j]) / UINT8_MAX);
    for (size_t j = 0; j < TS_ROW_SUMS; j++) {
        int32_t spare_steps = (int32_t)(UINT8_MAX - (high[j] - low[j]) / grid->step) / 2;
        grid->low[j] = low[j] - grid->step * (float)spare_steps;
    }
}

static void append_code(const ts_knn_space *space, const float *sums, ts_summary *summary) {
    header *head = (header *)summary->data;
    uint8_t code[TS_ROW_SUMS];
    ts_placement placed = space->kernels->place(&head->grid, sums, code);
    if (placed.moved > head->rounding)
        head->rounding = placed.moved;
    if (placed.outside > head->overhang)
        head->overhang = placed.outside;
    size_t index = summary->count++;
    uint8_t *block = summary->data + HEADER_SIZE + index / TS_CODE_ROWS * TS_CODE_BLOCK;
    for (size_t at = 0; at < TS_ROW_SUMS; at += 8)
        memcpy(block + index % TS_CODE_ROWS * 8 + at * TS_CODE_ROWS, code + at, 8);
}

static ts_status add(const ts_summary_basis *basis, const ts_rows *rows, ts_summary *summary,
                     ts_error *error) {
    assert(basis->plan && rows->count > 0 && summary->count + rows->count <= summary->capacity);
    float *sums = calloc(rows->count, sizeof(float[TS_ROW_SUMS]));
    if (!sums)
        return ts_no_memory(error);
    for (size_t i = 0; i < rows->count; i++)
        sum_row(basis, ts_row(basis->space, rows, i), sums + i * TS_ROW_SUMS);
    if (summary->count == 0)
        fit_grid(basis->space, sums, rows->count, &((header *)summary->data)->grid);
    for (size_t i = 0; i < rows->count; i++)
        append_code(basis->space, sums + i * TS_ROW_SUMS, summary);
    free(sums);
    return TS_OK;
}

static bool is_sound(const ts_summary *summary) {
    const header *head = header_of(summary);
    return ts_all_finite(summary->data, sizeof *head / sizeof(float), sizeof(float)) &&
           head->grid.step >= TINY && isfinite(UINT8_MAX * head->grid.step) &&
           head->rounding >= 0 && head->overhang >= 0;
}

/* A row's sums err in proportion to its magnitude, which is at most the query's plus their
 * distance. The first part is the doubt, and `sift` allows for the second. */
static ts_status prepare(const ts_summary_basis *basis, const uint8_t *values,
                         ts_summary_query *out, ts_error *error) {
    (void)error;
    sum_row(basis, values, out->sums);
    double magnitude = 0;
    for (size_t i = 0; basis->space->floats && i < basis->space->length; i++)
        magnitude += fabsf(ts_load_f32(values + i * sizeof(float)));
    out->doubt = magnitude * FLOAT_SCALE * RELATIVE_DOUBT + TINY;
    return TS_OK;
}

/* The way from the query to a row leads to the grid's box, across the grid, and perhaps out. */
static size_t sift(const ts_summary_basis *basis, const ts_summary *summary,
                   const ts_summary_query *query, double reach, uint32_t *rows) {
    const double grid_doubt = 2 * MAX_STEPS * RELATIVE_DOUBT;
    const ts_knn_space *space = basis->space;
    const header *head = header_of(summary);
    uint8_t code[TS_ROW_SUMS];
    ts_placement placed = space->kernels->place(&head->grid, query->sums, code);
    double scaled = space->floats ? reach * FLOAT_SCALE : reach;
    double room = (scaled + head->overhang) * (1 + RELATIVE_DOUBT) + query->doubt - placed.outside;
    double steps = room / head->grid.step + placed.moved + head->rounding + grid_doubt;
    if (steps < 0)
        return 0;
    size_t found =
        space->kernels->sift(code, summary->data + HEADER_SIZE, ts_summary_blocks(summary->count),
                             steps < MAX_STEPS ? (uint32_t)steps : MAX_STEPS, rows);
    while (found > 0 && rows[found - 1] >= summary->count)
        found--;
    return found;
}

static void estimate(const ts_summary_basis *basis, const ts_summary *summary,
                     const ts_summary_query *query, float *out) {
    const header *head = header_of(summary);
    uint8_t code[TS_ROW_SUMS];
    ts_placement placed = basis->space->kernels->place(&head->grid, query->sums, code);
    basis->space->kernels->measure(code, summary->data + HEADER_SIZE,
                                   ts_summary_blocks(summary->count),
                                   placed.outside - head->overhang, head->grid.step, out);
}

/* What share of a distance the sums keep depends on the data, so the rows found set the scale. */
static double cutoff(double reach, double worst, size_t probes) {
    (void)reach;
    return fmax(worst, 0) * (1.14 + (double)probes / 400);
}

const ts_summary_type ts_sum_summaries = {
    .least_row_size = 2 * TS_ROW_SUMS + 1,
    .planned = true,
    .layout = layout,
    .add = add,
    .is_sound = is_sound,
    .prepare = prepare,
    .sift = sift,
    .estimate = estimate,
    .cutoff = cutoff,
};
