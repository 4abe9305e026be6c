#include "image/pixels/floats.h"

#include <math.h>
#include <stdlib.h>

#include "base/bytes.h"

enum { WIDE_WHITE = UINT16_MAX, BINS = 1 << 16 };

static const uint32_t SIGN = UINT32_C(1) << 31;

static bool has_data(float value, float marker) {
    return fabsf(value) < 1e30F && value != marker;
}

static bool is_hidden(const ts_raster *piece, const float *pixel) {
    return piece->alpha != TS_ALPHA_NONE && pixel[piece->colours] == 0;
}

/* Bins rise with the value. */
static uint32_t bin_of(float value) {
    uint32_t bits = ts_load_u32(&value);
    return (bits & SIGN ? ~bits : bits | SIGN) >> 16;
}

static float least_in_bin(uint32_t bin) {
    uint32_t key = bin << 16, bits = key & SIGN ? key ^ SIGN : ~key;
    return ts_load_f32(&bits);
}

ts_bulk ts_bulk_of(const uint64_t *counts) {
    uint64_t total = 0;
    for (size_t bin = 0; bin < BINS; bin++)
        total += counts[bin];
    ts_bulk bulk = {0, BINS - 1};
    for (uint64_t below = counts[0]; below <= total / 1000 && bulk.low < bulk.high;)
        below += counts[++bulk.low];
    for (uint64_t above = counts[BINS - 1]; above <= total / 1000 && bulk.high > bulk.low;)
        above += counts[--bulk.high];
    return bulk;
}

ts_status ts_floats_start(ts_floats *floats, bool trim, ts_error *error) {
    *floats = (ts_floats){.low = INFINITY,
                          .second_low = INFINITY,
                          .high = -INFINITY,
                          .whole = true,
                          .opaque = -INFINITY,
                          .marker = NAN};
    if (trim)
        floats->counts = calloc(BINS, sizeof *floats->counts);
    return trim && !floats->counts ? ts_no_memory(error) : TS_OK;
}

void ts_floats_free(ts_floats *floats) {
    free(floats->counts);
    floats->counts = NULL;
}

static inline void tally_colour(ts_floats *floats, float value) {
    if (value < floats->low) {
        floats->second_low = floats->low;
        floats->low = value;
    } else if (value < floats->second_low && value > floats->low) {
        floats->second_low = value;
    }
    floats->high = value > floats->high ? value : floats->high;
    floats->whole = floats->whole && floorf(value) == value;
    if (floats->counts)
        floats->counts[bin_of(value)]++;
}

void ts_floats_tally_range(ts_floats *floats, const ts_raster *piece) {
    ts_floats tally = *floats; /* a copy that the samples cannot alias */
    const float *pixel = piece->samples;
    size_t step = ts_raster_channels(piece), colours = piece->colours;
    for (size_t i = ts_raster_pixels(piece); i > 0; i--, pixel += step) {
        if (step > colours && has_data(pixel[colours], NAN) && pixel[colours] > tally.opaque)
            tally.opaque = pixel[colours];
        for (size_t c = 0; c < colours; c++) {
            if (!is_hidden(piece, pixel) && has_data(pixel[c], NAN))
                tally_colour(&tally, pixel[c]);
            else
                tally.has_gaps = true;
        }
    }
    *floats = tally;
}

/* Elevation and satellite files mark gaps with a customary value far below their data. */
static void find_marker(ts_floats *floats) {
    static const float markers[] = {-999, -9999, -32767, -32768, -99999, -2147483648.0F};
    for (size_t i = 0; i < TS_COUNT(markers); i++) {
        if (floats->low != markers[i] || floats->second_low <= markers[i] / 2)
            continue;
        floats->marker = markers[i];
        floats->low = floats->second_low;
        floats->has_gaps = true;
        if (floats->counts)
            floats->counts[bin_of(markers[i])] = 0;
        return;
    }
}

/* An end of the range that lies over three spans beyond the bulk of the samples moves to there. */
static void trim_strays(ts_floats *floats) {
    ts_bulk bulk = ts_bulk_of(floats->counts);
    double low = least_in_bin(bulk.low), high = least_in_bin(bulk.high + 1);
    double margin = 3 * (high - low);
    if (margin < 1e-37) /* nearly all are zero, and the few others are the picture */
        return;
    floats->low = (float)fmax(floats->low, low - margin);
    floats->high = (float)fmin(floats->high, high + margin);
}

/* A lossy coding overshoots black and white a little. */
static void forgive_overshoot(ts_floats *floats) {
    static const float whites[] = {1, 255};
    if (floats->low < 0 && floats->high > 0)
        floats->low = 0;
    for (size_t i = 0; i < TS_COUNT(whites); i++)
        if (floats->high > whites[i] && floats->high < 1.1F * whites[i])
            floats->high = whites[i];
    floats->low = fminf(floats->low, floats->high);
}

static bool fills_scale(const ts_floats *floats, float white) {
    float low = floats->low, high = floats->high;
    return low >= 0 && high <= white && (low == high || high - low >= white / 64);
}

bool ts_floats_choose_scale(ts_floats *floats, const ts_raster *form) {
    find_marker(floats);
    bool empty = floats->low > floats->high;
    bool whole_words = floats->whole && floats->low >= 0 && floats->high <= WIDE_WHITE;
    if (floats->counts && !empty && !whole_words)
        trim_strays(floats);
    if (form->approximate && !empty)
        forgive_overshoot(floats);
    floats->black = 0;
    if (form->maximum) {
        floats->white = form->maximum;
    } else if (empty || fills_scale(floats, 1)) {
        floats->white = 1;
    } else if (whole_words) {
        floats->white = WIDE_WHITE;
        floats->gain = 1;
        return true;
    } else if (floats->high > 32 && fills_scale(floats, 255)) {
        floats->white = 255;
    } else {
        floats->black = floats->low;
        floats->white = floats->high;
    }
    double span = floats->white - floats->black;
    floats->gain = span > 0 ? WIDE_WHITE / span : 0;
    return false;
}

static uint16_t quantise(float value, double black, double gain) {
    double level = (value - black) * gain + 0.5;
    if (level >= WIDE_WHITE)
        return WIDE_WHITE;
    return level > 0 ? (uint16_t)level : 0;
}

void ts_floats_tally_means(ts_floats *floats, const ts_raster *piece) {
    size_t step = ts_raster_channels(piece);
    for (size_t c = 0; c < piece->colours; c++) {
        const float *pixel = piece->samples;
        uint64_t sum = 0, count = 0;
        for (size_t i = ts_raster_pixels(piece); i > 0; i--, pixel += step) {
            if (is_hidden(piece, pixel) || !has_data(pixel[c], floats->marker))
                continue;
            sum += quantise(pixel[c], floats->black, floats->gain);
            count++;
        }
        floats->sums[c] += sum;
        floats->summed[c] += count;
    }
}

/* A sample with no data becomes its channel's mean, which adds the weakest edges. The words take
 * the floats' place, so both are reached as bytes. */
ts_status ts_floats_to_words(const ts_floats *floats, ts_raster *piece, ts_error *error) {
    size_t step = ts_raster_channels(piece), colours = piece->colours;
    const double black = floats->black, gain = floats->gain;
    const double alpha_gain = WIDE_WHITE / fmax(floats->opaque, 1);
    const float marker = floats->marker;
    uint16_t means[4] = {0};
    for (size_t c = 0; c < colours; c++)
        if (floats->summed[c])
            means[c] = (uint16_t)((floats->sums[c] + floats->summed[c] / 2) / floats->summed[c]);
    if (floats->has_gaps)
        TS_TRY(ts_raster_allow_gaps(piece, error));
    const uint8_t *from = piece->samples;
    uint8_t *to = piece->samples, *gaps = piece->gaps;
    for (size_t i = 0, pixels = ts_raster_pixels(piece); i < pixels; i++) {
        float alpha = step > colours ? ts_load_f32(from + sizeof(float) * colours) : 1;
        for (size_t c = 0; c < colours; c++) {
            float value = ts_load_f32(from + sizeof(float) * c);
            bool usable = alpha != 0 && has_data(value, marker);
            ts_store_u16(to + 2 * c, usable ? quantise(value, black, gain) : means[c]);
            if (!usable && alpha != 0 && gaps)
                gaps[i] = 1;
        }
        if (step > colours)
            ts_store_u16(to + 2 * colours, quantise(alpha, 0, alpha_gain));
        from += sizeof(float) * step;
        to += 2 * step;
    }
    piece->type = TS_SAMPLE_U16;
    return TS_OK;
}
