/* The inner loops of the IVF search, for each CPU path. Every path gives the same numbers. */
#ifndef TS_KNN_KERNELS_H
#define TS_KNN_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "simd/cpu.h"

enum {
    TS_CACHE_LINE = 64,
    TS_ROW_SUMS = 48, /* sums, and so bytes, in a row's code */
    TS_CODE_ROWS = 8, /* rows whose codes are interleaved, 8 bytes at a time */
    TS_CODE_BLOCK = TS_ROW_SUMS * TS_CODE_ROWS,
    TS_MOST_ADDED = 256,  /* rows of bytes whose totals fit 16 bits */
    TS_NIBBLE_ALIGN = 32, /* a row of nibbles has a multiple of this many bytes */
};

/* One metric on one type of value. These measure separations (space.h). */
typedef struct {
    /* From `query` to each of `count` rows that lie one after another. */
    void (*to_run)(const uint8_t *query, size_t length, const uint8_t *rows, size_t count,
                   double *out);
    /* The same for rows that lie anywhere. */
    void (*to_scattered)(const uint8_t *query, size_t length, const uint8_t *const *rows,
                         size_t count, double *out);
    /* Adds at most TS_MOST_ADDED rows to `totals`, in order, on the way to their centroid. */
    void (*add_rows)(const uint8_t *const *rows, size_t count, size_t length, double *totals);
} ts_row_kernels;

typedef enum { TS_KERNELS_L1, TS_KERNELS_L2, TS_KERNELS_CHORD, TS_KERNEL_SETS } ts_kernel_set;

typedef struct {
    ts_row_kernels u8[TS_KERNEL_SETS], f32[TS_KERNEL_SETS];
} ts_separation_kernels;

/* A box of 255 steps a side, in which a row's sums are rounded to bytes. */
typedef struct {
    float low[TS_ROW_SUMS];
    float step;
} ts_grid;

/* What rounding onto a grid did to some sums. */
typedef struct {
    float outside; /* their L1 distance from the box */
    float moved;   /* the steps from the box's nearest point to the code */
} ts_placement;

/* A vector's difference from a centroid, and how far its codes are from it, by L2. */
typedef struct {
    double scale; /* the value of one step */
    double norm;
    double coarse_error; /* with the top four bits of each code */
    double fine_error;   /* with all eight */
} ts_residual;

typedef struct {
    /* Rounds the box's nearest point to the grid. */
    ts_placement (*place)(const ts_grid *grid, const float *sums, uint8_t *code);
    /* Lists the rows whose codes are within `limit` of `code`, and returns their number. */
    size_t (*sift)(const uint8_t *code, const uint8_t *blocks, size_t block_count, uint32_t limit,
                   uint32_t *rows);
    /* For each row, `offset` plus `step` times the L1 distance from its code to `code`. */
    void (*measure)(const uint8_t *code, const uint8_t *blocks, size_t block_count, float offset,
                    float step, float *out);
    /* Rounds point - origin to codes from -127 to 127. `origin` holds floats. */
    ts_residual (*quantise)(const double *point, const uint8_t *origin, size_t length,
                            int8_t *codes);
    /* The dot products of 2 * `size` codes with rows of `size` bytes, `stride` apart, whose low
     * nibbles go with the first half of the codes. */
    void (*nibble_dots)(const int8_t *codes, size_t size, const uint8_t *rows, size_t stride,
                        size_t count, int32_t *out);
    /* Lists the values in (low, high], of a multiple of TS_CODE_ROWS, and returns their number. */
    size_t (*between)(const float *values, size_t count, float low, float high, uint32_t *out);
    /* The index of the first of the least of `count` separations, at least one. */
    size_t (*least)(const double *values, size_t count);
} ts_code_kernels;

TS_PATHS_DECLARE(ts_separation_kernels, ts_separation_paths);
TS_PATHS_DECLARE(ts_code_kernels, ts_code_paths);

#endif
