/* Undoing PNG's row filters, in place. */
#ifndef TS_IMAGE_CODECS_PNG_FILTERS_H
#define TS_IMAGE_CODECS_PNG_FILTERS_H

#include <stddef.h>
#include <stdint.h>

#include "simd/cpu.h"

enum { TS_PNG_NONE, TS_PNG_SUB, TS_PNG_UP, TS_PNG_AVERAGE, TS_PNG_PAETH };
enum { TS_PNG_BAND_ROWS = 16 };

/* Rows that lie one after another, each behind the byte that names its filter. */
typedef struct {
    uint8_t *first;       /* the first row's first sample */
    const uint8_t *above; /* the unfiltered row before it; zeros at the top of the picture */
    size_t row_size;      /* without the filter's byte */
    size_t rows;          /* at most TS_PNG_BAND_ROWS */
    size_t pixel_size;    /* 1, 2, 3, 4, 6 or 8 */
} ts_png_band;

typedef struct {
    void (*unfilter)(const ts_png_band *band); /* every filter must be a known one */
} ts_png_kernels;

TS_PATHS_DECLARE(ts_png_kernels, ts_png);

#endif
