#include "feature/sliced/kernels.h"

#include "feature/sliced/columns.h"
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

/* Where sums go. `by_column` is a constant in each kernel, so each is compiled without the other's
 * half. */
typedef struct {
    bool by_column;
    ts_level_sums *level;
    ts_column_sums columns;
} sink;

/* A vector of points, from column `x`, on its way to a sink. */
typedef struct {
    sink to;
    size_t x;
    lanes valid;
} run;

INLINE run run_at(sink to, const ts_level_rows *rows, size_t x) {
    return (run){to, x, load(rows->valid + x)};
}

INLINE void accumulate(void *sums, wide_lanes values) {
    store_wide(sums, (wide_lanes)((bit_lanes)load_wide(sums) + (bit_lanes)values));
}

/* Adds the valid points' values to sum `which`. */
INLINE void add(run at, size_t which, lanes values) {
    if (!at.to.by_column) {
        accumulate(at.to.level->lanes[which], dot_pairs(values, at.valid));
        return;
    }
    const size_t place = column_sum_place(at.x, which);
    accumulate(at.to.columns.pairs + place, dot_pairs(values, at.valid));
    if (ts_sum_has_evens(which) || at.to.columns.all_evens)
        accumulate(at.to.columns.evens + place, even_lanes(values));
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
INLINE void slice_band(const ts_level_rows *rows, run at, const responses *band, lanes energy) {
    const lanes *m = band->magnitude;
    const lanes axial = FRACTION(0.25);
    const lanes oblique = FRACTION(0.1767767);
    lanes line_x = scale(m[0] - m[4], axial) + scale((m[1] - m[5]) - (m[3] - m[7]), oblique);
    lanes line_y = scale(m[2] - m[6], axial) + scale((m[1] - m[5]) + (m[3] - m[7]), oblique);
    const lanes cross_x = midpoint(m[0], m[4]) - midpoint(m[2], m[6]);
    const lanes cross_y = midpoint(m[1], m[5]) - midpoint(m[3], m[7]);
    lanes cross = length(cross_x, cross_y) >> 1;
    add(at, TS_SUM_ENERGY, energy);
    add(at, TS_SUM_LINE_ENERGY, length(line_x, line_y));
    add(at, TS_SUM_CROSS_ENERGY, cross);

    const real_lanes per_energy = quotient(RATIO_ONE, energy);
    line_x = times(line_x, per_energy);
    line_y = times(line_y, per_energy);
    cross = times(cross, per_energy);
    const lanes line = length(line_x, line_y);
    const lanes polarity = times(band->real_mean, per_energy);
    add(at, TS_SUM_LINE_SQUARED, scale(line_x, line_x) + scale(line_y, line_y));
    UNROLLED for (size_t k = 0; k < TS_LINE_STEPS; k++) {
        add(at, TS_SUM_LINE + k, larger(line, all((int16_t)(k * ANISOTROPY_STEP))));
    }
    UNROLLED for (size_t k = 0; k < TS_CROSS_STEPS; k++) {
        add(at, TS_SUM_CROSS + k, larger(cross, all((int16_t)(k * ANISOTROPY_STEP))));
    }
    UNROLLED for (size_t k = 0; k < TS_POLARITY_STEPS; k++) {
        lanes threshold = all((int16_t)(((int)k - TS_POLARITY_STEPS / 2) * POLARITY_STEP));
        add(at, TS_SUM_POLARITY + k, larger(polarity, threshold));
    }
    int16_t *history = rows->history[0] + at.x;
    store(history + TS_HISTORY_ENERGY * rows->stride, logarithm(energy));
    store(history + TS_HISTORY_LINE_X * rows->stride, line_x);
    store(history + TS_HISTORY_LINE_Y * rows->stride, line_y);
    store(history + TS_HISTORY_VALID * rows->stride, at.valid);
}

/* Filters a row of points with band `index`, and leaves its energies in `rows->local`. */
INLINE void measure_band(const ts_band *band, const ts_level_rows *rows, size_t index, sink to) {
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
        const run at = run_at(to, rows, x);
        UNROLLED for (size_t k = 0; k < TS_ANGLES; k++) {
            add(at, TS_SUM_MAGNITUDE + index * TS_ANGLES + k, out.magnitude[k]);
        }
        lanes energy = mean_magnitude(out.magnitude);
        store(local + (LOCAL_ENERGY + index) * stride + x, energy);
        if (index == 0)
            slice_band(rows, at, &out, energy);
    }
}

typedef struct {
    lanes energy, line_x, line_y, valid;
} point_history;

INLINE point_history recall(const int16_t *history, size_t stride) {
    return (point_history){
        load(history + TS_HISTORY_ENERGY * stride), load(history + TS_HISTORY_LINE_X * stride),
        load(history + TS_HISTORY_LINE_Y * stride), load(history + TS_HISTORY_VALID * stride)};
}

typedef struct {
    lanes change, agreement;
} comparison;

/* Both are 0 where the other point does not count. */
INLINE comparison compare(point_history here, point_history other) {
    const lanes change = absolute(here.energy - other.energy);
    const lanes agreement = scale(here.line_x, other.line_x) + scale(here.line_y, other.line_y);
    return (comparison){change & -other.valid, agreement & -other.valid};
}

INLINE void add_comparison(run at, size_t first_sum, comparison found) {
    add(at, first_sum + TS_LAG_ENERGY_CHANGE, found.change);
    add(at, first_sum + TS_LAG_LINE_AGREEMENT, found.agreement);
}

/* Compares each point with those to its left and above it. */
INLINE void measure_lags(const ts_level_rows *rows, sink to) {
    const size_t stride = rows->stride;
    for (size_t x = 0; x < rows->points; x += LANES) {
        const run at = run_at(to, rows, x);
        const point_history here = recall(rows->history[0] + x, stride);
        UNROLLED for (size_t k = 0; k < TS_LAGS; k++) {
            const size_t lag = (size_t)1 << k;
            comparison found = compare(here, recall(rows->history[0] + x - lag, stride));
            const comparison above = compare(here, recall(rows->history[lag] + x, stride));
            if (to.by_column) {
                add_comparison(at, TS_SUM_LAGS_DOWN + k * TS_LAG_SUMS, above);
            } else {
                found.change += above.change;
                found.agreement += above.agreement;
            }
            add_comparison(at, TS_SUM_LAGS + k * TS_LAG_SUMS, found);
        }
    }
}

enum { CLASSES_AT_ONCE = TS_PATTERN_CLASSES / 2 }; /* as many as the registers hold */

/* Where pattern `first` and those after it wait to be counted, and the class that stands for it. */
INLINE size_t queue_of(size_t first) {
    const size_t kind = first / TS_PATTERN_CLASSES;
    return kind <= TS_SIGN_BRIGHT ? 0 : kind - 1;
}

INLINE size_t class_of(size_t first) {
    return queue_of(first) == 0 ? first : first % TS_PATTERN_CLASSES;
}

/* How often each lane of `size` bytes holds each of the classes from `first`. */
INLINE void tally(const uint8_t *classes, size_t size, size_t first,
                  byte_lanes found[CLASSES_AT_ONCE]) {
    UNROLLED for (size_t i = 0; i < CLASSES_AT_ONCE; i++) {
        found[i] = (byte_lanes){0};
    }
    for (size_t at = 0; at < size; at += sizeof(byte_lanes)) {
        byte_lanes next;
        memcpy(&next, classes + at, sizeof next);
        UNROLLED for (size_t i = 0; i < CLASSES_AT_ONCE; i++) {
            found[i] -= (byte_lanes)(next == (uint8_t)(first + i));
        }
    }
}

static void count_patterns(ts_level_sums *sums) {
    ROLLED for (size_t first = 0; first < TS_PATTERNS; first += CLASSES_AT_ONCE) {
        byte_lanes found[CLASSES_AT_ONCE];
        tally(sums->classes[queue_of(first)], sums->queued, class_of(first), found);
        UNROLLED for (size_t i = 0; i < CLASSES_AT_ONCE; i++) {
            sums->patterns[first + i] += sum_of_bytes(found[i]);
        }
    }
    sums->queued = 0;
}

/* A queue of the run from column `x`. It has a vector for each row of pixels. */
INLINE uint8_t *column_queue(const ts_column_sums *sums, size_t x, size_t queue) {
    return sums->classes + x * TS_COLUMN_QUEUE + queue * 2 * TS_QUEUED_ROWS * sizeof(byte_lanes);
}

static void count_patterns_by_column(ts_column_sums *sums, size_t points) {
    const sink to = {.by_column = true, .columns = *sums};
    const size_t size = 2 * sums->queued * sizeof(byte_lanes);
    for (size_t x = 0; x < points; x += LANES) {
        const run at = {to, x, all(1)};
        UNROLLED for (size_t first = 0; first < TS_PATTERNS; first += CLASSES_AT_ONCE) {
            byte_lanes found[CLASSES_AT_ONCE];
            tally(column_queue(&to.columns, x, queue_of(first)), size, class_of(first), found);
            UNROLLED for (size_t i = 0; i < CLASSES_AT_ONCE; i++) {
                add(at, TS_SUM_PATTERNS + first + i, (lanes)sum_of_byte_pairs(found[i]));
            }
        }
    }
    sums->queued = 0;
}

/* Queues the classes of the upper or lower pixels of a run's blocks. */
INLINE void queue_classes(run at, size_t y, const byte_lanes classes[TS_PATTERN_QUEUES]) {
    const size_t queued =
        at.to.by_column ? 2 * at.to.columns.queued * sizeof(byte_lanes) : at.to.level->queued;
    UNROLLED for (size_t i = 0; i < TS_PATTERN_QUEUES; i++) {
        uint8_t *queue =
            at.to.by_column ? column_queue(&at.to.columns, at.x, i) : at.to.level->classes[i];
        memcpy(queue + queued + y * sizeof(byte_lanes), &classes[i], sizeof(byte_lanes));
    }
}

/* Points that do not count get a class that is never looked for. */
INLINE void queue_patterns(const ts_level_rows *rows, run at, const lanes detail[4], lanes spread) {
    const byte_lanes outside = (byte_lanes)(at.valid - 1);
    ROLLED for (size_t y = 0; y < 2; y++) {
        const rings found =
            test_neighbours(rows->window + TS_HALF_TAPS - 2 + y, at.x, rows->half, spread);
        const lanes bright = ((detail[2 * y] > TIE) & TS_PATTERN_CLASSES) |
                             ((detail[2 * y + 1] > TIE) & (TS_PATTERN_CLASSES << 8));
        const byte_lanes classes[TS_PATTERN_QUEUES] = {
            (classify(found.sign) + (byte_lanes)bright) | outside, classify(found.above) | outside,
            classify(found.below) | outside};
        queue_classes(at, y, classes);
    }
    if (at.to.by_column)
        return;
    at.to.level->queued += 2 * sizeof(byte_lanes);
    if (at.to.level->queued == TS_PATTERN_QUEUE)
        count_patterns(at.to.level);
}

/* The relief and patterns of the four pixels round each point. It follows both bands. */
INLINE void measure_pixels(const ts_level_rows *rows, sink to) {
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
        const lanes energy = midpoint(load(local + LOCAL_ENERGY * stride),
                                      load(local + (LOCAL_ENERGY + 1) * stride));
        const lanes spread = energy + (deviation >> 2) + SPREAD_FLOOR;
        const real_lanes per_spread = quotient(RELIEF_ONE, spread);
        lanes relief[4];
        UNROLLED for (int p = 0; p < 4; p++) {
            relief[p] = times(detail[p], per_spread);
        }
        const run at = run_at(to, rows, x);
        UNROLLED for (size_t k = 0; k < TS_RELIEF_STEPS; k++) {
            const lanes threshold = all((int16_t)(((int)k - TS_RELIEF_STEPS / 2) * RELIEF_STEP));
            add(at, TS_SUM_RELIEF + k,
                larger(relief[0], threshold) + larger(relief[1], threshold) +
                    larger(relief[2], threshold) + larger(relief[3], threshold));
        }
        queue_patterns(rows, at, detail, spread);
    }
}

INLINE void measure(const ts_band bands[TS_BANDS], const ts_level_rows *shared, sink to) {
    const ts_level_rows copy = *shared; /* which no store can alias, so it stays in registers */
    const ts_level_rows *rows = &copy;
    measure_band(&bands[0], rows, 0, to);
    measure_band(&bands[1], rows, 1, to);
    measure_lags(rows, to);
    if (rows->fine)
        measure_pixels(rows, to);
}

static void measure_row(const ts_band bands[TS_BANDS], const ts_level_rows *rows,
                        ts_level_sums *sums) {
    measure(bands, rows, (sink){.by_column = false, .level = sums});
}

static void measure_row_by_column(const ts_band bands[TS_BANDS], const ts_level_rows *rows,
                                  ts_column_sums *sums) {
    measure(bands, rows, (sink){.by_column = true, .columns = *sums});
    if (!rows->fine)
        return;
    sums->queued++;
    if (sums->queued == TS_QUEUED_ROWS)
        count_patterns_by_column(sums, rows->points);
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
    quantise,
    split,
    reduce,
    measure_row,
    measure_row_by_column,
    count_patterns,
    count_patterns_by_column,
    multiply,
};
