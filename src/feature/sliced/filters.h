/* The Gabor filters, as a pass down and a pass across. Only kernels.simd.c includes this. */
#ifndef TS_FEATURE_SLICED_FILTERS_H
#define TS_FEATURE_SLICED_FILTERS_H

#include "feature/sliced/kernels.h"
#include "feature/sliced/lanes.h"

/* Responses are in 1/128 of a grey level. Weaker ones than this are rounding noise. */
enum { MAGNITUDE_FLOOR = 20 };

/* The values under a filter, paired about its centre. */
typedef struct {
    lanes sum[TS_HALF_TAPS], difference[TS_HALF_TAPS];
} folded;

INLINE folded fold_down(const int16_t *const window[TS_TAPS], size_t x) {
    folded pairs;
    UNROLLED for (size_t t = 0; t < TS_HALF_TAPS; t++) {
        lanes below = load(window[TS_HALF_TAPS + t] + x);
        lanes above = load(window[TS_HALF_TAPS - 1 - t] + x);
        pairs.sum[t] = below + above;
        pairs.difference[t] = below - above;
    }
    return pairs;
}

/* The pixels `offset` columns right of each block's first, in a split row. */
INLINE lanes column(const int16_t *row, size_t half, int offset) {
    size_t index = (size_t)offset + 2 * (size_t)TS_ROW_MARGIN;
    return load(row + index / 2 + index % 2 * half);
}

INLINE folded fold_across(const int16_t *row, size_t half) {
    folded pairs;
    UNROLLED for (int t = 0; t < TS_HALF_TAPS; t++) {
        lanes right = column(row, half, 1 + t);
        lanes left = column(row, half, -t);
        pairs.sum[t] = right + left;
        pairs.difference[t] = right - left;
    }
    return pairs;
}

INLINE lanes weigh(const lanes values[TS_HALF_TAPS], const ts_tap taps[TS_HALF_TAPS]) {
    lanes sum = {0};
    UNROLLED for (size_t t = 0; t < TS_HALF_TAPS; t++) {
        sum += scale(values[t], load(taps[t].lanes));
    }
    return sum;
}

/* Rows 0 to 4 get the cosine waves and rows 5 to 8 the sine waves, of which wave 0 has none. */
INLINE void filter_down(const ts_band *band, const ts_level_rows *rows) {
    const size_t end = 2 * rows->half;
    const size_t stride = 2 * rows->stride;
    int16_t *out = rows->filtered;
    for (size_t x = 0; x < end; x += LANES) {
        folded pairs = fold_down(rows->window, x);
        UNROLLED for (size_t k = 0; k < TS_AXIS_WAVES; k++) {
            store(out + k * stride + x, weigh(pairs.sum, band->down[k].cosine));
            if (k > 0)
                store(out + (TS_AXIS_WAVES - 1 + k) * stride + x,
                      weigh(pairs.difference, band->down[k].sine));
        }
    }
}

typedef struct {
    lanes magnitude[TS_ANGLES];
    lanes real_mean;
} responses;

INLINE responses filter_across(const ts_band *band, const int16_t *filtered, size_t half,
                               size_t stride, lanes envelope) {
    responses out = {.real_mean = {0}};
    UNROLLED for (size_t k = 0; k < TS_AXIS_WAVES; k++) {
        const ts_wave *wave = &band->across[k];
        const bool upright = k == TS_AXIS_WAVES - 1;
        const lanes zero = {0};
        folded cosine = fold_across(filtered + k * stride, half);
        folded sine = fold_across(filtered + (TS_AXIS_WAVES - 1 + k) * stride, half);
        lanes cos_cos =
            weigh(cosine.sum, wave->cosine) - scale(envelope, load(band->leak[k].lanes));
        lanes cos_sin = upright ? zero : weigh(cosine.difference, wave->sine);
        lanes sin_cos = k == 0 ? zero : weigh(sine.sum, wave->cosine);
        lanes sin_sin = k == 0 || upright ? zero : weigh(sine.difference, wave->sine);
        out.magnitude[k] =
            larger(length(cos_cos - sin_sin, cos_sin + sin_cos), all(MAGNITUDE_FLOOR));
        if (k == 0 || upright) {
            out.real_mean += scale(cos_cos, FRACTION(1.0 / 8));
            continue;
        }
        out.magnitude[TS_ANGLES - k] =
            larger(length(cos_cos + sin_sin, cos_sin - sin_cos), all(MAGNITUDE_FLOOR));
        out.real_mean += scale(cos_cos, FRACTION(2.0 / 8));
    }
    return out;
}

#endif
