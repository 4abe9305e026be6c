/* A byte is predicted from those to its left and above, so a row alone has no work to do in
 * parallel. A band has: with each row a pixel behind the one above, the sixteen bytes on that
 * diagonal do not depend on each other. A vector holds the diagonal, a lane for each row. */
#include "image/codecs/png_filters.h"

#include "simd/intrinsics.h"

static uint8_t *row_of(const ts_png_band *band, size_t row) {
    return band->first + row * (band->row_size + 1);
}

static const uint8_t *row_above(const ts_png_band *band, size_t row) {
    return row == 0 ? band->above : row_of(band, row - 1);
}

/* Paeth's choice among the neighbours, rearranged: the greater of `left` and `up` wins if the
 * corner is in the lowest third between them or below, and the lesser in the opposite case. */
INLINE int paeth(int left, int up, int corner) {
    int low = left < up ? left : up, high = left < up ? up : left;
    int threshold = 3 * corner - left - up;
    int not_high = high <= threshold ? low : corner;
    return threshold <= low ? high : not_high;
}

/* Bytes `from` up to `to` of one row, one at a time. */
static void unfilter_span(const ts_png_band *band, size_t index, size_t from, size_t to) {
    uint8_t *restrict row = row_of(band, index);
    const uint8_t *restrict above = row_above(band, index);
    const size_t step = band->pixel_size;
    const uint8_t filter = row[-1];
    size_t i = from;
    for (; i < step && i < to; i++) { /* the first pixel has zeros to its left */
        if (filter == TS_PNG_UP || filter == TS_PNG_PAETH)
            row[i] += above[i];
        else if (filter == TS_PNG_AVERAGE)
            row[i] += above[i] / 2;
    }
    if (filter == TS_PNG_SUB)
        for (; i < to; i++)
            row[i] += row[i - step];
    else if (filter == TS_PNG_UP)
        for (; i < to; i++)
            row[i] += above[i];
    else if (filter == TS_PNG_AVERAGE)
        for (; i < to; i++)
            row[i] += (uint8_t)((row[i - step] + above[i]) / 2);
    else if (filter == TS_PNG_PAETH)
        for (; i < to; i++)
            row[i] += (uint8_t)paeth(row[i - step], above[i], above[i - step]);
}

#ifndef TS_PATH_SCALAR
enum { LANES = TS_PNG_BAND_ROWS, WIDEST_PIXEL = 8 };
typedef uint8_t bytes __attribute__((vector_size(LANES)));

#ifdef TS_PATH_NEON
#define BINARY(name, neon, sse)                                                                    \
    INLINE bytes name(bytes a, bytes b) {                                                          \
        return (bytes)neon((uint8x16_t)a, (uint8x16_t)b);                                          \
    }

/* Each lane takes the one before it, and the first takes `first`. */
INLINE bytes shift_in(bytes lanes, uint8_t first) {
    return (bytes)vextq_u8(vdupq_n_u8(first), (uint8x16_t)lanes, LANES - 1);
}
#else
#define BINARY(name, neon, sse)                                                                    \
    INLINE bytes name(bytes a, bytes b) {                                                          \
        return (bytes)sse((__m128i)a, (__m128i)b);                                                 \
    }

INLINE bytes shift_in(bytes lanes, uint8_t first) {
    return (bytes)_mm_alignr_epi8((__m128i)lanes, _mm_set1_epi8((char)first), LANES - 1);
}
#endif

BINARY(lesser, vminq_u8, _mm_min_epu8)
BINARY(greater, vmaxq_u8, _mm_max_epu8)
BINARY(excess, vqsubq_u8, _mm_subs_epu8) /* a - b, or 0 */
BINARY(mean_rounded_up, vrhaddq_u8, _mm_avg_epu8)
BINARY(zip_low, vzip1q_u8, _mm_unpacklo_epi8)
BINARY(zip_high, vzip2q_u8, _mm_unpackhi_epi8)

INLINE bytes load(const uint8_t *at) {
    bytes value;
    __builtin_memcpy(&value, at, sizeof value);
    return value;
}

INLINE bytes choose(bytes mask, bytes yes, bytes no) {
    return (yes & mask) | (no & ~mask);
}

/* Four perfect shuffles transpose a square of sixteen. */
INLINE void transpose(bytes square[LANES]) {
    UNROLLED
    for (int round = 0; round < 4; round++) {
        bytes shuffled[LANES];
        UNROLLED
        for (size_t i = 0; i < LANES / 2; i++) {
            shuffled[2 * i] = zip_low(square[i], square[i + LANES / 2]);
            shuffled[2 * i + 1] = zip_high(square[i], square[i + LANES / 2]);
        }
        UNROLLED
        for (size_t i = 0; i < LANES; i++)
            square[i] = shuffled[i];
    }
}

/* The same choice as paeth's, in arithmetic that stays within a byte. */
INLINE bytes paeth_lanes(bytes left, bytes up, bytes corner) {
    bytes low = lesser(left, up), high = greater(left, up);
    bytes from_low = excess(corner, low), to_high = excess(high, corner);
    bytes takes_high = (bytes)(from_low <= excess(to_high, from_low));
    bytes takes_low = (bytes)(to_high <= excess(from_low, to_high));
    return choose(takes_high, high, choose(takes_low, low, corner));
}

/* All ones in the lanes whose row has that filter. */
typedef struct {
    bytes sub, up, average, paeth;
} filter_masks;

INLINE bytes predict(const filter_masks *uses, bytes left, bytes up, bytes corner) {
    bytes mean = mean_rounded_up(left, up) - ((left ^ up) & 1);
    bytes simple = (left & uses->sub) | (up & uses->up) | (mean & uses->average);
    return simple | (paeth_lanes(left, up, corner) & uses->paeth);
}

/* Unfilters each row r from byte `from - r * step` up to `to - r * step`, a whole number of
 * vectors. The bytes before those are done, and there is at least a pixel of them. */
INLINE void unfilter_diagonals(const ts_png_band *band, size_t from, size_t to, size_t step) {
    uint8_t *const first = band->first;
    const uint8_t *const above = band->above;
    const size_t slant = band->row_size + 1 - step;
    bytes filters = {0};
    /* The neighbours of the next `step` diagonals, then those that this square yields. */
    bytes lefts[WIDEST_PIXEL + LANES] = {{0}}, corners[WIDEST_PIXEL + LANES] = {{0}};
    for (size_t row = 0; row < LANES; row++) {
        filters[row] = row_of(band, row)[-1];
        for (size_t i = 0; i < step; i++) {
            size_t at = from - (row + 1) * step + i;
            lefts[i][row] = row_of(band, row)[at];
            corners[i][row] = row_above(band, row)[at];
        }
    }
    const filter_masks uses = {(bytes)(filters == TS_PNG_SUB), (bytes)(filters == TS_PNG_UP),
                               (bytes)(filters == TS_PNG_AVERAGE),
                               (bytes)(filters == TS_PNG_PAETH)};
    for (size_t at = from; at < to; at += LANES) {
        bytes square[LANES];
        UNROLLED
        for (size_t row = 0; row < LANES; row++)
            square[row] = load(first + row * slant + at);
        transpose(square);
        UNROLLED
        for (size_t i = 0; i < LANES; i++) {
            bytes up = shift_in(lefts[i], above[at + i]);
            square[i] += predict(&uses, lefts[i], up, corners[i]);
            lefts[i + step] = square[i];
            corners[i + step] = up;
        }
        UNROLLED
        for (size_t i = 0; i < step; i++) {
            lefts[i] = lefts[i + LANES];
            corners[i] = corners[i + LANES];
        }
        transpose(square);
        UNROLLED
        for (size_t row = 0; row < LANES; row++)
            __builtin_memcpy(first + row * slant + at, &square[row], LANES);
    }
}

/* The triangles at each end of the band, which the diagonals leave, are done byte by byte. */
static void unfilter_band(const ts_png_band *band) {
    const size_t step = band->pixel_size, from = LANES * step;
    const size_t to = from + (band->row_size - from) / LANES * LANES;
    for (size_t row = 0; row < LANES; row++)
        unfilter_span(band, row, 0, from - row * step);
    if (step == 1) /* a constant step keeps the neighbours in registers */
        unfilter_diagonals(band, from, to, 1);
    else if (step == 3)
        unfilter_diagonals(band, from, to, 3);
    else
        unfilter_diagonals(band, from, to, step);
    for (size_t row = 0; row < LANES; row++)
        unfilter_span(band, row, to - row * step, band->row_size);
}

/* Rows with no filter, or only the one above, are quick as they are. */
static bool gains_from_diagonals(const ts_png_band *band) {
    if (band->rows < LANES || band->row_size < LANES * (band->pixel_size + 1))
        return false;
    for (size_t row = 0; row < LANES; row++) {
        uint8_t filter = row_of(band, row)[-1];
        if (filter != TS_PNG_NONE && filter != TS_PNG_UP)
            return true;
    }
    return false;
}
#endif

static void unfilter(const ts_png_band *band) {
#ifndef TS_PATH_SCALAR
    if (gains_from_diagonals(band)) {
        unfilter_band(band);
        return;
    }
#endif
    for (size_t row = 0; row < band->rows; row++)
        unfilter_span(band, row, 0, band->row_size);
}

const ts_png_kernels TS_PATH_NAME(ts_png) = {unfilter};
