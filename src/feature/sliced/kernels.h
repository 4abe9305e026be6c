/* The default texture descriptor's inner loops. docs/descriptors.md defines what they compute.
 *
 * A level of the pyramid is measured at the centre of each 2x2 block of its pixels, a "point".
 * Pixels are 64 * (grey - 128). A row of them is held split: its even columns, then its odd ones,
 * each with TS_ROW_MARGIN mirrored values on both sides, so that every load is contiguous. */
#ifndef TS_FEATURE_SLICED_KERNELS_H
#define TS_FEATURE_SLICED_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "feature/sliced/bins.h"
#include "simd/cpu.h"

enum {
    TS_LEVELS = 4,
    TS_FINE_LEVELS = 3, /* those that have patterns and relief; the last has too few pixels */
    TS_BANDS = 2,       /* of each level: the main band, then one half an octave higher */
    TS_ANGLES = 8,
    TS_AXIS_WAVES = TS_ANGLES / 2 + 1, /* distinct frequencies along one axis */
    TS_TAPS = 8,
    TS_HALF_TAPS = TS_TAPS / 2,
    TS_ROW_MARGIN = 2,
    TS_MAX_LANES = 32,       /* a kernel may read and write this far past the end of a row */
    TS_PATTERN_QUEUE = 2048, /* under 256 vectors, so that a byte can count its lane */
    TS_QUEUED_ROWS = 16,     /* of points, whose classes wait to be counted by column */
    TS_LAGS = 3,             /* of 1, 2 and 4 points */
    TS_LONGEST_LAG = 1 << (TS_LAGS - 1),
};

/* Pixels with 8 neighbours each give a ring of 8 bits for each of these kinds of test. */
enum { TS_SIGN_DARK, TS_SIGN_BRIGHT, TS_FAR_ABOVE, TS_FAR_BELOW, TS_PATTERN_KINDS };
enum { TS_PATTERN_QUEUES = TS_PATTERN_KINDS - 1 }; /* the two kinds of sign share the first */
enum { TS_PATTERN_CLASSES = 12, TS_PATTERNS = TS_PATTERN_KINDS * TS_PATTERN_CLASSES };

/* A "ramp" is the sums of max(value, threshold) for evenly spaced thresholds. The difference of two
 * neighbours is the area between them of the slice's distribution function. */
enum { TS_LINE_STEPS = 4, TS_CROSS_STEPS = 3, TS_POLARITY_STEPS = 4, TS_RELIEF_STEPS = 8 };

/* What is summed over the pairs of points at one lag. */
enum { TS_LAG_ENERGY_CHANGE, TS_LAG_LINE_AGREEMENT, TS_LAG_SUMS };

/* What is summed over a level. */
enum {
    TS_SUM_MAGNITUDE = 0, /* by band and angle */
    TS_SUM_LINE = TS_SUM_MAGNITUDE + TS_BANDS * TS_ANGLES,
    TS_SUM_CROSS = TS_SUM_LINE + TS_LINE_STEPS,
    TS_SUM_POLARITY = TS_SUM_CROSS + TS_CROSS_STEPS,
    TS_SUM_RELIEF = TS_SUM_POLARITY + TS_POLARITY_STEPS,
    TS_SUM_ENERGY = TS_SUM_RELIEF + TS_RELIEF_STEPS,
    TS_SUM_LINE_ENERGY,
    TS_SUM_CROSS_ENERGY,
    TS_SUM_LINE_SQUARED,
    TS_SUM_LAGS, /* by lag: TS_LAG_SUMS of them, over pairs of points */
    TS_SUMS = TS_SUM_LAGS + TS_LAGS * TS_LAG_SUMS,
    /* Sums by column have these too, and then TS_SUM_LAGS has only the pairs side by side. */
    TS_SUM_LAGS_DOWN = TS_SUMS,
    TS_SUM_PATTERNS = TS_SUM_LAGS_DOWN + TS_LAGS * TS_LAG_SUMS,
    TS_COLUMN_SUMS = TS_SUM_PATTERNS + TS_PATTERNS,
};

/* A weight in units of 2^-15, repeated in every lane. */
typedef struct {
    _Alignas(2 * TS_MAX_LANES) int16_t lanes[TS_MAX_LANES];
} ts_tap;

/* Half of a symmetric and of an antisymmetric filter, from the centre outwards. */
typedef struct {
    ts_tap cosine[TS_HALF_TAPS], sine[TS_HALF_TAPS];
} ts_wave;

/* The filter at angle k / 16 turns is down[k] times across[k], for k up to 4. The filter at 8 - k
 * is its mirror image, and is made of the same four real products. */
typedef struct {
    ts_wave down[TS_AXIS_WAVES], across[TS_AXIS_WAVES];
    ts_tap leak[TS_AXIS_WAVES]; /* the response to a constant, as a share of the envelope's */
} ts_band;

/* One level's rows, as the pyramid presents them for a row of points. */
typedef struct {
    const int16_t *window[TS_TAPS]; /* the split rows around this row of points */
    size_t points;                  /* in a row */
    size_t half;                    /* from a split row's even columns to its odd ones */
    size_t stride;                  /* between the rows of each array below */
    size_t rows_above;
    bool fine;                            /* whether the level has patterns and relief */
    int16_t *valid;                       /* 1 at each point that counts; 0 to either side */
    int16_t *filtered;                    /* split rows after the vertical filters */
    int16_t *local;                       /* TS_LOCAL_ROWS rows that one loop hands to the next */
    int16_t *history[TS_LONGEST_LAG + 1]; /* TS_HISTORY_ROWS rows each, the newest first */
} ts_level_rows;

enum {
    TS_FILTERED_ROWS = 2 * (2 * TS_AXIS_WAVES - 1),
    TS_LOCAL_ROWS = 1 + TS_BANDS,
};

/* What later rows of points need to know of a row. Above the first row all are 0. */
enum { TS_HISTORY_ENERGY, TS_HISTORY_LINE_X, TS_HISTORY_LINE_Y, TS_HISTORY_VALID, TS_HISTORY_ROWS };

/* The histogram's bin for a value of TS_HISTORY_ENERGY. */
static inline size_t ts_energy_bin(int16_t log_energy) {
    return (size_t)log_energy >> 4;
}

/* Running sums over all of a level's columns. */
typedef struct {
    _Alignas(2 * TS_MAX_LANES) int32_t lanes[TS_SUMS][TS_MAX_LANES / 2];
    _Alignas(2 * TS_MAX_LANES) uint8_t classes[TS_PATTERN_QUEUES][TS_PATTERN_QUEUE];
    size_t queued; /* bytes in each queue of classes, which are yet to be added to `patterns` */
    uint32_t patterns[TS_PATTERNS];
} ts_level_sums;

/* Running sums down a level's columns, modulo 2^32. Each array is laid out in runs of one vector's
 * columns, with all the sums of a run together, so only kernels can read it. */
typedef struct {
    uint32_t *pairs; /* of columns 2k and 2k + 1 together */
    uint32_t *evens; /* of column 2k alone: of every sum, or as ts_sum_has_evens says */
    bool all_evens;
    uint8_t *classes; /* of `queued` rows of points, which are yet to be added to the sums */
    size_t queued;
} ts_column_sums;

/* The sums at a lag of 1 start at an odd column even when every window's edges are even. */
static inline bool ts_sum_has_evens(size_t which) {
    return which >= TS_SUM_LAGS && which < TS_SUM_LAGS + TS_LAG_SUMS;
}

/* The bytes of ts_column_sums.classes for each column. */
enum { TS_COLUMN_QUEUE = TS_PATTERN_QUEUES * TS_QUEUED_ROWS * 4 };

typedef struct {
    /* Grey values to pixels. */
    void (*quantise)(const float *grey, size_t count, int16_t *pixels);
    void (*split)(const int16_t *pixels, size_t pairs, int16_t *even, int16_t *odd);
    /* The next level's row. */
    void (*reduce)(const ts_level_rows *rows, int16_t *pixels);
    /* Each adds a row of points to the sums, and fills in its history. */
    void (*measure_row)(const ts_band bands[TS_BANDS], const ts_level_rows *rows,
                        ts_level_sums *sums);
    void (*measure_row_by_column)(const ts_band bands[TS_BANDS], const ts_level_rows *rows,
                                  ts_column_sums *sums);
    /* Each empties the queues of classes. */
    void (*count_patterns)(ts_level_sums *sums);
    void (*count_patterns_by_column)(ts_column_sums *sums, size_t points);
    void (*multiply)(const int8_t *matrix, size_t rows, size_t columns, const int16_t *vector,
                     int32_t *product);
} ts_sliced_kernels;

TS_PATHS_DECLARE(ts_sliced_kernels, ts_sliced_kernels);

#endif
