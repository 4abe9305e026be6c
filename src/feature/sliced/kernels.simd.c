#include "feature/sliced/kernels.h"

#include "feature/sliced/filters.h"
#include "feature/sliced/rings.h"

enum {
    RATIO_ONE = 4096,
    ANISOTROPY_STEP = 1200,
    POLARITY_STEP = 1600,
    /* Pixels are in 1/64 of a grey level. */
    SPREAD_FLOOR = 32,
    RELIEF_ONE = 256,
    RELIEF_STEP = 192,
};

enum { LOCAL_MEAN, LOCAL_ENERGY /* by band */ };
enum { HISTORY_ENERGY, HISTORY_LINE_X, HISTORY_LINE_Y };

static void quantise(const float *grey, size_t count, int16_t *pixels) {
    for (size_t x = 0; x < count; x++)
        pixels[x] = (int16_t)((int32_t)(grey[x] * 64 + 0.5F) - 128 * 64);
}

static void split(const int16_t *restrict pixels, size_t pairs, int16_t *restrict even,
                  int16_t *restrict odd) {
    for (size_t x = 0; x < pairs; x++) {
        even[x] = pixels[2 * x];
        odd[x] = pixels[2 * x + 1];
    }
}

INLINE lanes binomial(folded pairs) {
    return scale(pairs.sum[0], FRACTION(10.0 / 32)) + scale(pairs.sum[1], FRACTION(5.0 / 32)) +
           scale(pairs.sum[2], FRACTION(1.0 / 32));
}

static void reduce(const ts_level_rows *rows, int16_t *pixels) {
    for (size_t x = 0; x < 2 * rows->half; x += LANES)
        store(rows->filtered + x, binomial(fold_down(rows->window, x)));
    for (size_t x = 0; x < rows->points; x += LANES)
        store(pixels + x, binomial(fold_across(rows->filtered + x, rows->half)));
}

INLINE void add(ts_level_rows *rows, size_t which, lanes values, lanes valid) {
    wide_lanes sum;
    memcpy(&sum, rows->sums[which], sizeof sum);
    sum += dot_pairs(values, valid);
    memcpy(rows->sums[which], &sum, sizeof sum);
}

INLINE lanes midpoint(lanes a, lanes b) {
    return (a + b) >> 1;
}

INLINE lanes mean_magnitude(const lanes m[TS_ANGLES]) {
    return midpoint(midpoint(midpoint(m[0], m[4]), midpoint(m[2], m[6])),
                    midpoint(midpoint(m[1], m[5]), midpoint(m[3], m[7])));
}

/* Slices the magnitudes along their first two harmonics over angle, relative to their mean. The
 * first is large on lines and edges, and the second where two cross at right angles. */
INLINE void slice_band(ts_level_rows *rows, size_t x, const responses *band, lanes energy) {
    const lanes *m = band->magnitude;
    const lanes valid = load(rows->valid + x);
    const lanes axial = FRACTION(0.25);
    const lanes oblique = FRACTION(0.1767767);
    lanes line_x = scale(m[0] - m[4], axial) + scale((m[1] - m[5]) - (m[3] - m[7]), oblique);
    lanes line_y = scale(m[2] - m[6], axial) + scale((m[1] - m[5]) + (m[3] - m[7]), oblique);
    lanes cross = length(midpoint(m[0], m[4]) - midpoint(m[2], m[6]),
                         midpoint(m[1], m[5]) - midpoint(m[3], m[7])) >>
                  1;
    add(rows, TS_SUM_ENERGY, energy, valid);
    add(rows, TS_SUM_LINE_ENERGY, length(line_x, line_y), valid);
    add(rows, TS_SUM_CROSS_ENERGY, cross, valid);

    const real_lanes per_energy = quotient(RATIO_ONE, energy);
    line_x = times(line_x, per_energy);
    line_y = times(line_y, per_energy);
    cross = times(cross, per_energy);
    const lanes line = length(line_x, line_y);
    const lanes polarity = times(band->real_mean, per_energy);
    add(rows, TS_SUM_LINE_SQUARED, scale(line_x, line_x) + scale(line_y, line_y), valid);
    UNROLLED for (size_t k = 0; k < TS_LINE_STEPS; k++) {
        add(rows, TS_SUM_LINE + k, larger(line, all((int16_t)(k * ANISOTROPY_STEP))), valid);
    }
    UNROLLED for (size_t k = 0; k < TS_CROSS_STEPS; k++) {
        add(rows, TS_SUM_CROSS + k, larger(cross, all((int16_t)(k * ANISOTROPY_STEP))), valid);
    }
    UNROLLED for (size_t k = 0; k < TS_POLARITY_STEPS; k++) {
        lanes threshold = all((int16_t)(((int)k - TS_POLARITY_STEPS / 2) * POLARITY_STEP));
        add(rows, TS_SUM_POLARITY + k, larger(polarity, threshold), valid);
    }
    int16_t *history = rows->history[0] + x;
    store(history + HISTORY_ENERGY * rows->stride, logarithm(energy));
    store(history + HISTORY_LINE_X * rows->stride, line_x);
    store(history + HISTORY_LINE_Y * rows->stride, line_y);
}

INLINE void measure_band(const ts_band *band, ts_level_rows *rows, size_t index) {
    const size_t half = rows->half;
    const size_t stride = rows->stride;
    const int16_t *filtered = rows->filtered;
    int16_t *local = rows->local;
    filter_down(band, rows);
    for (size_t x = 0; x < rows->points; x += LANES) {
        /* The bands share their envelope, which is the wave of frequency 0 along both axes. */
        int16_t *mean = local + LOCAL_MEAN * stride + x;
        if (index == 0)
            store(mean, weigh(fold_across(filtered + x, half).sum,
                              band->across[TS_AXIS_WAVES - 1].cosine));
        responses out = filter_across(band, filtered + x, half, 2 * stride, load(mean));
        lanes valid = load(rows->valid + x);
        UNROLLED for (size_t k = 0; k < TS_ANGLES; k++) {
            add(rows, TS_SUM_MAGNITUDE + index * TS_ANGLES + k, out.magnitude[k], valid);
        }
        lanes energy = mean_magnitude(out.magnitude);
        store(local + (LOCAL_ENERGY + index) * stride + x, energy);
        if (index == 0)
            slice_band(rows, x, &out, energy);
    }
}

typedef struct {
    lanes energy, line_x, line_y;
} point_history;

INLINE point_history recall(const int16_t *history, size_t stride) {
    return (point_history){load(history + HISTORY_ENERGY * stride),
                           load(history + HISTORY_LINE_X * stride),
                           load(history + HISTORY_LINE_Y * stride)};
}

INLINE lanes agreement(point_history a, point_history b) {
    return scale(a.line_x, b.line_x) + scale(a.line_y, b.line_y);
}

/* Compares each point with those to its left and above it. */
INLINE void measure_lags(ts_level_rows *rows) {
    const size_t stride = rows->stride;
    for (size_t x = 0; x < rows->points; x += LANES) {
        const lanes valid = load(rows->valid + x);
        const point_history here = recall(rows->history[0] + x, stride);
        UNROLLED for (size_t k = 0; k < TS_LAGS; k++) {
            const size_t lag = (size_t)1 << k;
            const lanes has_left = -load(rows->valid + x - lag);
            const point_history left = recall(rows->history[0] + x - lag, stride);
            lanes change = absolute(here.energy - left.energy) & has_left;
            lanes agreed = agreement(here, left) & has_left;
            if (rows->rows_above >= lag) {
                const point_history above = recall(rows->history[lag] + x, stride);
                change += absolute(here.energy - above.energy);
                agreed += agreement(here, above);
            }
            add(rows, TS_SUM_ENERGY_CHANGE + k, change, valid);
            add(rows, TS_SUM_LINE_AGREEMENT + k, agreed, valid);
        }
    }
}

static void measure_bands(const ts_band bands[TS_BANDS], ts_level_rows *rows) {
    measure_band(&bands[0], rows, 0);
    measure_band(&bands[1], rows, 1);
    measure_lags(rows);
    const int16_t *energy = rows->history[0] + HISTORY_ENERGY * rows->stride;
    for (size_t x = 0; x < rows->points; x++)
        rows->energies[energy[x] >> 4]++;
}

/* Adds how often each class from `first` occurs in `size` bytes. */
INLINE void tally(const uint8_t *classes, size_t size, uint8_t first, uint32_t *counts) {
    enum { AT_ONCE = TS_PATTERN_CLASSES / 2 }; /* as many as the registers hold */
    ROLLED for (size_t start = 0; start < TS_PATTERN_CLASSES; start += AT_ONCE) {
        byte_lanes found[AT_ONCE] = {{0}};
        for (size_t at = 0; at < size; at += sizeof(byte_lanes)) {
            byte_lanes next;
            memcpy(&next, classes + at, sizeof next);
            UNROLLED for (size_t i = 0; i < AT_ONCE; i++) {
                found[i] -= (byte_lanes)(next == (uint8_t)(first + start + i));
            }
        }
        UNROLLED for (size_t i = 0; i < AT_ONCE; i++) {
            counts[start + i] += sum_of_bytes(found[i]);
        }
    }
}

static void count_patterns(ts_level_rows *rows) {
    for (size_t kind = 0; kind < TS_PATTERN_KINDS; kind++) {
        /* The two kinds of sign share the first queue. */
        const uint8_t *queue = rows->classes[kind <= TS_SIGN_BRIGHT ? 0 : kind - 1];
        tally(queue, rows->queued, kind == TS_SIGN_BRIGHT ? TS_PATTERN_CLASSES : 0,
              rows->patterns + kind * TS_PATTERN_CLASSES);
    }
    rows->queued = 0;
}

/* Lanes past the end of the row get a class that is never counted. */
INLINE void queue_patterns(ts_level_rows *rows, size_t x, const lanes detail[4], lanes spread) {
    const byte_lanes outside = (byte_lanes)(load(rows->valid + x) - 1);
    ROLLED for (size_t y = 0; y < 2; y++) {
        const rings found =
            test_neighbours(rows->window + TS_HALF_TAPS - 2 + y, x, rows->half, spread);
        const lanes bright = ((detail[2 * y] > TIE) & TS_PATTERN_CLASSES) |
                             ((detail[2 * y + 1] > TIE) & (TS_PATTERN_CLASSES << 8));
        const byte_lanes classes[3] = {(classify(found.sign) + (byte_lanes)bright) | outside,
                                       classify(found.above) | outside,
                                       classify(found.below) | outside};
        const size_t at = rows->queued;
        UNROLLED for (size_t i = 0; i < 3; i++) {
            memcpy(rows->classes[i] + at, &classes[i], sizeof classes[i]);
        }
        rows->queued = at + sizeof(byte_lanes);
    }
}

static void measure_pixels(ts_level_rows *rows) {
    const size_t half = rows->half;
    const size_t stride = rows->stride;
    const int16_t *const *window = rows->window + TS_HALF_TAPS - 2;
    for (size_t x = 0; x < rows->points; x += LANES) {
        const int16_t *local = rows->local + x;
        const lanes mean = load(local + LOCAL_MEAN * stride) >> 1;
        lanes detail[4];
        lanes deviation = {0};
        UNROLLED for (int p = 0; p < 4; p++) {
            detail[p] = column(window[1 + p / 2] + x, half, p % 2) - mean;
            deviation += absolute(detail[p]) >> 2;
        }
        const lanes spread = midpoint(load(local + LOCAL_ENERGY * stride),
                                      load(local + (LOCAL_ENERGY + 1) * stride)) +
                             (deviation >> 2) + SPREAD_FLOOR;
        const real_lanes per_spread = quotient(RELIEF_ONE, spread);
        lanes relief[4];
        UNROLLED for (int p = 0; p < 4; p++) {
            relief[p] = times(detail[p], per_spread);
        }
        const lanes valid = load(rows->valid + x);
        UNROLLED for (size_t k = 0; k < TS_RELIEF_STEPS; k++) {
            const lanes threshold = all((int16_t)(((int)k - TS_RELIEF_STEPS / 2) * RELIEF_STEP));
            add(rows, TS_SUM_RELIEF + k,
                larger(relief[0], threshold) + larger(relief[1], threshold) +
                    larger(relief[2], threshold) + larger(relief[3], threshold),
                valid);
        }
        queue_patterns(rows, x, detail, spread);
        if (rows->queued == TS_PATTERN_QUEUE)
            count_patterns(rows);
    }
}

static void multiply(const int8_t *matrix, size_t rows, size_t columns, const int16_t *vector,
                     int32_t *product) {
    for (size_t row = 0; row < rows; row++, matrix += columns) {
        int32_t sum = 0;
        for (size_t i = 0; i < columns; i++)
            sum += (int16_t)matrix[i] * vector[i];
        product[row] = sum;
    }
}

const ts_sliced_kernels TS_PATH_NAME(ts_sliced_kernels) = {
    quantise, split, reduce, measure_bands, measure_pixels, count_patterns, multiply,
};
