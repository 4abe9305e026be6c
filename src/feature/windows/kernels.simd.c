#include "feature/windows/kernels.h"

#include <assert.h>

#include "feature/sliced/columns.h"
#include "feature/sliced/pyramid.h"
#include "feature/windows/wide.h"

static void add(const uint32_t *a, const uint32_t *b, size_t count, uint32_t *out) {
    for (size_t i = 0; i < count; i += WIDE_LANES)
        store_bits(out + i, load_bits(a + i) + load_bits(b + i));
}

static void subtract(const uint32_t *a, const uint32_t *b, size_t count, uint32_t *out) {
    for (size_t i = 0; i < count; i += WIDE_LANES)
        store_bits(out + i, load_bits(a + i) - load_bits(b + i));
}

/* The total of sum `which` before each even column and, if it has them, before each odd one. */
INLINE void sum_before(const ts_column_sums *columns, size_t which, size_t points,
                       uint32_t *prefix) {
    const uint32_t *all_pairs = columns->pairs;
    const uint32_t *evens = columns->evens;
    const bool has_evens = columns->all_evens || ts_sum_has_evens(which);
    const size_t half = ts_prefix_half(points);
    bit_lanes carry = {0};
    for (size_t x = 0; x < points; x += LANES, prefix += WIDE_LANES) {
        const size_t place = column_sum_place(x, which);
        const bit_lanes pairs = load_bits(all_pairs + place);
        const bit_lanes through = running_sum(pairs);
        const bit_lanes before = carry + (through - pairs);
        store_bits(prefix, before);
        if (has_evens)
            store_bits(prefix + half, before + load_bits(evens + place));
        carry += last_lane(through);
    }
    store_bits(prefix, carry);
}

static void sum_spans(const ts_column_sums *columns, const ts_span_query *query, uint32_t *prefix,
                      uint32_t *out) {
    const ts_span_query spans = *query;
    for (size_t i = 0; i < spans.sums; i++, out += spans.pitch) {
        sum_before(columns, spans.first_sum + i, spans.points, prefix);
        for (size_t w = 0; w < spans.windows; w++)
            out[w] = prefix[spans.to[w]] - prefix[spans.from[w]];
    }
}

/* Writes the sum of each vector's lanes, and overwrites the vectors. */
INLINE void sum_each(bit_lanes vectors[TS_BATCH], uint32_t sums[TS_BATCH]) {
    size_t count = TS_BATCH;
    UNROLLED for (size_t width = WIDE_LANES; width > 1; width /= 2) {
        count /= 2;
        UNROLLED for (size_t i = 0; i < count; i++) {
            vectors[i] = pair_sums(vectors[2 * i], vectors[2 * i + 1]);
        }
    }
    memcpy(sums, vectors, TS_BATCH * sizeof *sums);
}

/* With C the cumulative histogram, the smallest t samples sum to the total over the bins of
 * t - min(t, C). So each band's mean follows from the totals of min(t, C) at its two edges. Counts
 * are in hundredths, and at most 2^16 * 100 * TS_BINS in all, which is below 2^31. */
static void quantiles(const uint32_t *histogram, uint32_t count, float *out, size_t pitch) {
    bit_lanes capped[TS_BATCH] = {{0}}; /* by edge */
    bit_lanes carry = {0};
    for (size_t bin = 0; bin < TS_BINS; bin += WIDE_LANES) {
        const bit_lanes through = running_sum(load_bits(histogram + bin) * 100);
        const wide_lanes cumulative = (wide_lanes)(carry + through);
        carry += last_lane(through);
        UNROLLED for (size_t edge = 1; edge <= TS_QUANTILES; edge++) {
            const int32_t cap = (int32_t)(TS_QUANTILE_PERCENTS[edge] * count);
            capped[edge] += (bit_lanes)smaller_wide(cumulative, (wide_lanes){0} + cap);
        }
    }
    assert(carry[0] == 100 * count);
    uint32_t totals[TS_BATCH];
    sum_each(capped, totals);
    UNROLLED for (size_t q = 0; q < TS_QUANTILES; q++) {
        const uint32_t mass = (TS_QUANTILE_PERCENTS[q + 1] - TS_QUANTILE_PERCENTS[q]) * count;
        const uint32_t sum = TS_BINS * mass - (totals[q + 1] - totals[q]);
        out[q * pitch] = (float)(int32_t)sum / (float)(int32_t)mass;
    }
}

/* Each put_ function writes a vector of windows' measures at `out`, TS_BATCH apart, and returns the
 * place after them. */
INLINE float *put(float *out, float_lanes values) {
    store_floats(out, values);
    return out + TS_BATCH;
}

INLINE float_lanes sum_of(const ts_batch_totals *level, size_t which) {
    return to_floats(load_wide(level->sums + which * level->pitch));
}

static float *put_quantiles(float *out, const ts_batch_totals *level, size_t histogram) {
    for (size_t q = 0; q < TS_QUANTILES; q++)
        out =
            put(out, load_floats(level->quantiles + (histogram * TS_QUANTILES + q) * level->pitch));
    return out;
}

static float *put_ramp(float *out, const ts_batch_totals *level, size_t first, size_t steps,
                       float per_sample) {
    for (size_t k = 0; k + 1 < steps; k++)
        out = put(out, (sum_of(level, first + k) - sum_of(level, first + k + 1)) * per_sample);
    return put(out, sum_of(level, first + steps - 1) * per_sample);
}

static float *put_ring(float *out, const ts_batch_totals *level, size_t band, float per_point,
                       float *oriented) {
    const size_t between_parts = (size_t)TS_LEVELS * TS_BANDS * TS_BATCH;
    float_lanes ring[TS_ANGLES];
    float_lanes mean = {0};
    for (size_t k = 0; k < TS_ANGLES; k++) {
        const float_lanes sum = sum_of(level, TS_SUM_MAGNITUDE + band * TS_ANGLES + k);
        ring[k] = natural_log(sum * per_point) / TS_ANGLES;
        mean += ring[k];
    }
    out = put(out, mean);
    for (size_t harmonic = 1; harmonic <= TS_HARMONICS; harmonic++) {
        float_lanes x = {0};
        float_lanes y = {0};
        for (size_t k = 0; k < TS_ANGLES; k++) {
            x += ring[k] * (float)TS_EIGHTH_COSINES[harmonic * k % TS_ANGLES];
            y += ring[k] * (float)TS_EIGHTH_COSINES[(harmonic * k + 6) % TS_ANGLES];
        }
        store_floats(oriented + (2 * harmonic - 2) * between_parts, x);
        store_floats(oriented + (2 * harmonic - 1) * between_parts, y);
        if (harmonic <= 2)
            out = put(out, root(root(x * x + y * y + (float)TS_HARMONIC_FLOOR)));
    }
    return out;
}

/* The mean of a lag's sum over the pairs along both axes. */
INLINE float_lanes pair_mean(const ts_batch_totals *level, size_t k, size_t which) {
    const size_t pairs = ts_pairs_within(level->columns, level->rows, (size_t)1 << k);
    const size_t offset = k * TS_LAG_SUMS + which;
    const float_lanes sum =
        sum_of(level, TS_SUM_LAGS + offset) + sum_of(level, TS_SUM_LAGS_DOWN + offset);
    return sum / (float)(pairs ? pairs : 1);
}

static float *put_lags(float *out, const ts_batch_totals *level, float per_point) {
    const float_lanes line_squared = sum_of(level, TS_SUM_LINE_SQUARED) * per_point;
    for (size_t k = 0; k < TS_LAGS; k++) {
        const float_lanes change = pair_mean(level, k, TS_LAG_ENERGY_CHANGE);
        const float_lanes agreement = pair_mean(level, k, TS_LAG_LINE_AGREEMENT);
        out = put(out, natural_log(change + (float)TS_CHANGE_FLOOR));
        out = put(out, agreement / (line_squared + (float)TS_LINE_FLOOR));
    }
    return out;
}

static float *put_level(float *out, const ts_batch_totals *level, size_t depth, float *oriented) {
    const float per_point = 1 / (float)(level->columns * level->rows);
    const float per_pixel = per_point / 4;
    for (size_t band = 0; band < TS_BANDS; band++)
        out =
            put_ring(out, level, band, per_point, oriented + (depth * TS_BANDS + band) * TS_BATCH);
    out = put_quantiles(out, level, 0);
    out = put_ramp(out, level, TS_SUM_LINE, TS_LINE_STEPS, per_point);
    out = put_ramp(out, level, TS_SUM_CROSS, TS_CROSS_STEPS, per_point);
    out = put_ramp(out, level, TS_SUM_POLARITY, TS_POLARITY_STEPS, per_point);
    out = put(out, sum_of(level, TS_SUM_LINE_ENERGY) / sum_of(level, TS_SUM_ENERGY));
    out = put(out, sum_of(level, TS_SUM_CROSS_ENERGY) / sum_of(level, TS_SUM_ENERGY));
    out = put_lags(out, level, per_point);
    if (depth >= TS_FINE_LEVELS)
        return out;
    out = put_ramp(out, level, TS_SUM_RELIEF, TS_RELIEF_STEPS, per_pixel);
    for (size_t i = 0; i < TS_PATTERNS; i++)
        out =
            put(out, root(sum_of(level, TS_SUM_PATTERNS + i) * per_pixel + (float)TS_SHARE_FLOOR));
    return out;
}

INLINE ts_batch_totals from_window(ts_batch_totals level, size_t window) {
    level.sums += window;
    level.quantiles += window;
    return level;
}

static void measure(const ts_batch_totals levels[TS_LEVELS], ts_batch_values *measures) {
    for (size_t w = 0; w < TS_BATCH; w += WIDE_LANES) {
        float *oriented = (float *)(measures + TS_ISOTROPIC_MEASURES) + w;
        const ts_batch_totals first = from_window(levels[0], w);
        float *out = put_quantiles((float *)measures + w, &first, 1);
        for (size_t depth = 0; depth < TS_LEVELS; depth++) {
            const ts_batch_totals level = from_window(levels[depth], w);
            out = put_level(out, &level, depth, oriented);
        }
        assert(out == oriented);
    }
}

enum {
    MOST_PAIRS = (TS_ISOTROPIC_MEASURES + 1) / 2,
    VECTORS = TS_BATCH / WIDE_LANES, /* in a batch */
    COMPONENTS_AT_ONCE = 8,          /* as many as the registers hold */
};

INLINE wide_lanes whitening_input(const ts_whitening *whitening, const ts_batch_values *measures,
                                  size_t i, size_t window) {
    if (i == whitening->measures)
        return (wide_lanes){0};
    const float_lanes centred = load_floats(measures[i] + window) - whitening->centre[i];
    const float_lanes raised = centred * whitening->scale[i] + TS_LARGEST_INPUT;
    return rounded(raised, 2 * TS_LARGEST_INPUT) - TS_LARGEST_INPUT;
}

/* Each 32-bit lane of `inputs` holds two measures of a window, and meets two weights at once. */
INLINE void weigh_pairs(const int16_t weights[COMPONENTS_AT_ONCE][2 * MOST_PAIRS],
                        const lanes *inputs, size_t pairs, float gain, float *out) {
    wide_lanes sums[COMPONENTS_AT_ONCE] = {{0}};
    for (size_t pair = 0; pair < pairs; pair++) {
        UNROLLED for (size_t i = 0; i < COMPONENTS_AT_ONCE; i++) {
            int32_t both;
            memcpy(&both, weights[i] + 2 * pair, sizeof both);
            sums[i] += dot_pairs(inputs[pair], (lanes)((wide_lanes){0} + both));
        }
    }
    UNROLLED for (size_t i = 0; i < COMPONENTS_AT_ONCE; i++) {
        out = put(out, to_floats(sums[i]) * gain);
    }
}

static void whiten(const ts_whitening *whitening, const ts_batch_values *measures, size_t count,
                   ts_batch_values *components) {
    assert(count % COMPONENTS_AT_ONCE == 0);
    const size_t columns = whitening->measures;
    const size_t pairs = (columns + 1) / 2;
    lanes inputs[VECTORS][MOST_PAIRS];
    for (size_t v = 0; v < VECTORS; v++)
        for (size_t pair = 0; pair < pairs; pair++)
            inputs[v][pair] =
                interleave(whitening_input(whitening, measures, 2 * pair, v * WIDE_LANES),
                           whitening_input(whitening, measures, 2 * pair + 1, v * WIDE_LANES));
    int16_t weights[COMPONENTS_AT_ONCE][2 * MOST_PAIRS] = {{0}};
    for (size_t first = 0; first < count; first += COMPONENTS_AT_ONCE) {
        const int8_t *narrow = whitening->weights + first * columns;
        for (size_t i = 0; i < COMPONENTS_AT_ONCE; i++)
            for (size_t j = 0; j < columns; j++)
                weights[i][j] = (int16_t)narrow[i * columns + j];
        for (size_t v = 0; v < VECTORS; v++)
            weigh_pairs(weights, inputs[v], pairs, (float)whitening->gain,
                        (float *)(components + first) + v * WIDE_LANES);
    }
}

INLINE void butterflies(float_lanes values[TS_COMPONENTS]) {
    for (size_t span = 1; span < TS_COMPONENTS; span *= 2) {
        for (size_t start = 0; start < TS_COMPONENTS; start += 2 * span) {
            for (size_t i = start; i < start + span; i++) {
                const float_lanes difference = values[i] - values[i + span];
                values[i] += values[i + span];
                values[i + span] = difference;
            }
        }
    }
}

static void spread(const ts_batch_values *components, const int8_t *signs, float amplitude,
                   size_t windows, uint8_t *out, size_t step) {
    uint32_t words[TS_COMPONENTS / 4][TS_BATCH]; /* four bytes of each window */
    for (size_t w = 0; w < windows; w += WIDE_LANES) {
        float_lanes values[TS_COMPONENTS];
        float_lanes squares = (float_lanes){0} + 1e-30F; /* so that all zeros stay zeros */
        for (size_t i = 0; i < TS_COMPONENTS; i++) {
            values[i] = load_floats(components[i] + w) * (float)signs[i];
            squares += values[i] * values[i];
        }
        butterflies(values);
        const float_lanes gain = amplitude / root(squares);
        for (size_t i = 0; i < TS_COMPONENTS / 4; i++) {
            bit_lanes word = {0};
            UNROLLED for (size_t byte = 0; byte < 4; byte++) {
                word |= (bit_lanes)rounded(128 + values[4 * i + byte] * gain, 255) << 8 * byte;
            }
            store_bits(words[i] + w, word);
        }
    }
    for (size_t w = 0; w < windows; w++)
        for (size_t i = 0; i < TS_COMPONENTS / 4; i++)
            memcpy(out + w * step + 4 * i, &words[i][w], 4);
}

const ts_window_kernels TS_PATH_NAME(ts_window_kernels) = {
    add, subtract, sum_spans, quantiles, measure, whiten, spread,
};
