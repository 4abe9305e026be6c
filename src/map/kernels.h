/* The inner loops of the maps. Every path does the same operations on each value, in the same
 * order, so scores are the same bits on all of them. */
#ifndef TS_MAP_KERNELS_H
#define TS_MAP_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "simd/cpu.h"

enum {
    TS_FEATURES = 64,
    TS_CODE_UNIT = 32,      /* a code's value for one standard deviation */
    TS_LARGEST_CODE = 2047, /* so that squared distances fit 32 bits */
    TS_SHELF_PLACES = 16,
};

/* The first features are the plain ones: two of colour, three of grey, and six bands' strengths. */
enum { TS_PLAIN_FEATURES = 11 };

/* What describes a cell. Features that are not in use are 0. */
typedef struct {
    float values[TS_FEATURES];
} ts_features;

/* Whitened features, rounded, of the cell at (x, y). */
typedef struct {
    int16_t values[TS_FEATURES];
    int32_t x, y;
} ts_code;

/* Several codes, interleaved so that each has a lane. */
typedef struct {
    int16_t pairs[TS_FEATURES / 2][TS_SHELF_PLACES][2];
    int32_t squares[TS_SHELF_PLACES]; /* each code's squared length */
    int32_t x[TS_SHELF_PLACES], y[TS_SHELF_PLACES];
} ts_shelf;

typedef struct {
    /* The weighted sum of `count` cells' features. */
    void (*blend)(const ts_features *const *cells, const float *weights, size_t count,
                  ts_features *out);
    float (*squared_distance)(const ts_features *a, const ts_features *b);
    /* Rounds gain * (features - mean) * matrix. */
    void (*whiten)(const ts_features *features, const ts_features *mean,
                   const ts_features matrix[TS_FEATURES], float gain, ts_code *out);
    /* For each place on a shelf, the least squared distance from `code` to the codes in that place,
     * or INT32_MAX. Codes fewer than `apart` cells from it along both axes are passed over.
     * All codes are 0 after their first `features`. */
    void (*nearest)(const ts_code *code, size_t features, const ts_shelf *shelves, size_t count,
                    int32_t apart, int32_t least[TS_SHELF_PLACES]);
} ts_map_kernels;

TS_PATHS_DECLARE(ts_map_kernels, ts_map_kernels);

#endif
