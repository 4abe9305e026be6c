/* The inner loops that turn running sums into windows' totals, measures and bytes.
 *
 * The later steps give each window a lane and use only operations that IEEE 754 defines, so a
 * window's bytes depend neither on the CPU path nor on the windows beside it. They follow
 * sliced/measures.c and sliced/sliced.c, in single precision. */
#ifndef TS_FEATURE_WINDOWS_KERNELS_H
#define TS_FEATURE_WINDOWS_KERNELS_H

#include "feature/sliced/measures.h"
#include "feature/sliced/weights.h"
#include "feature/windows/grid.h"

enum { TS_BATCH = TS_MAX_LANES / 2 }; /* windows that are finished together */

/* One value of each window of a batch. */
typedef float ts_batch_values[TS_BATCH];

/* The values in a row of results: one for each window, and spares to fill the last batch. */
static inline size_t ts_batch_pitch(const ts_window_grid *grid) {
    return (grid->across.count + TS_BATCH - 1) / TS_BATCH * TS_BATCH;
}

/* Where, among the totals of the columns before each column, that of column `x` is kept. `half` is
 * ts_prefix_half of the row's points. */
static inline uint32_t ts_prefix_place(size_t x, size_t half) {
    return (uint32_t)(x / 2 + x % 2 * half);
}

static inline size_t ts_prefix_half(size_t points) {
    return (points / TS_MAX_LANES + 2) * TS_BATCH;
}

/* Which sums to total over which columns. */
typedef struct {
    size_t first_sum, sums;
    size_t points;             /* in a row */
    const uint32_t *from, *to; /* each window's first column and its end, by ts_prefix_place */
    size_t windows;
    size_t pitch; /* between the sums' rows of results */
} ts_span_query;

/* A batch's totals on one level. Each array has a row for each value, `pitch` after the last. */
typedef struct {
    const uint32_t *sums;   /* TS_COLUMN_SUMS rows, to be read as signed */
    const float *quantiles; /* of the energies; on the first level, then those of the greys */
    size_t pitch;
    size_t columns, rows; /* of points in a window */
} ts_batch_totals;

typedef struct {
    /* Counts are modulo 2^32, and `count` is a multiple of TS_BATCH. `out` may be `a` or `b`. */
    void (*add)(const uint32_t *a, const uint32_t *b, size_t count, uint32_t *out);
    void (*subtract)(const uint32_t *a, const uint32_t *b, size_t count, uint32_t *out);
    /* `prefix` is scratch, twice ts_prefix_half long. */
    void (*sum_spans)(const ts_column_sums *columns, const ts_span_query *query, uint32_t *prefix,
                      uint32_t *out);
    /* Writes TS_QUANTILES values, `pitch` apart, of a histogram that sums to `count`. */
    void (*quantiles)(const uint32_t *histogram, uint32_t count, float *out, size_t pitch);
    /* The isotropic measures, then the oriented ones. */
    void (*measure)(const ts_batch_totals levels[TS_LEVELS], ts_batch_values *measures);
    /* Writes the first `count` components, a multiple of 8. */
    void (*whiten)(const ts_whitening *whitening, const ts_batch_values *measures, size_t count,
                   ts_batch_values *components);
    /* Writes TS_COMPONENTS bytes for each of the first `windows`, `step` after those of the last.
     */
    void (*spread)(const ts_batch_values *components, const int8_t *signs, float amplitude,
                   size_t windows, uint8_t *out, size_t step);
} ts_window_kernels;

TS_PATHS_DECLARE(ts_window_kernels, ts_window_kernels);

#endif
