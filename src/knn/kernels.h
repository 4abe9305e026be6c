/* The inner loops of the IVF search, for each CPU path. */
#ifndef TS_KNN_KERNELS_H
#define TS_KNN_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "simd/cpu.h"

enum {
    TS_CACHE_LINE = 64,
    TS_ROW_SUMS = 48, /* sums, and so bytes, in a row's summary */
    TS_CODE_ROWS = 8, /* rows whose summaries are interleaved, 8 bytes at a time */
    TS_CODE_BLOCK = TS_ROW_SUMS * TS_CODE_ROWS,
};

/* Every distance is the very number that emd_l1 gives. */
typedef struct {
    /* From `query` to each of `count` rows that lie one after another. */
    void (*to_run)(const uint8_t *query, size_t length, const uint8_t *rows, size_t count,
                   double *out);
    /* The same for rows that lie anywhere. */
    void (*to_scattered)(const uint8_t *query, size_t length, const uint8_t *const *rows,
                         size_t count, double *out);
    /* Adds `count` rows to `totals`, in order. */
    void (*add_rows)(const uint8_t *rows, size_t count, size_t length, double *totals);
} ts_row_kernels;

/* The box that holds the sums of some rows, and the grid on which they are rounded to bytes. */
typedef struct {
    float low[TS_ROW_SUMS];
    float high[TS_ROW_SUMS];
    float step;
} ts_grid;

typedef struct {
    ts_row_kernels u8, f32;
    /* The L1 distance from `sums` to the grid's box. */
    float (*outside)(const ts_grid *grid, const float *sums);
    /* Rounds the box's nearest point to the grid, and returns by how many steps it moved. */
    float (*round)(const ts_grid *grid, const float *sums, uint8_t *code);
    /* Lists the rows whose codes are within `limit` of `code`, and returns their number. */
    size_t (*sift)(const uint8_t *code, const uint8_t *blocks, size_t block_count, uint32_t limit,
                   uint32_t *rows);
} ts_knn_kernels;

TS_PATHS_DECLARE(ts_knn_kernels, ts_knn_paths);

#endif
