/* Decides which sample values are black and white. These rules reach stored vectors, so they are
 * frozen; docs/images.md states them. */
#include <math.h>

#include "base/bytes.h"
#include "image/pixels/raster.h"

enum { WIDE_WHITE = UINT16_MAX };

static uint32_t rescale(uint32_t value, uint32_t from, uint32_t to) {
    return value >= from ? to : (value * to + from / 2) / from;
}

/* Colours under zero alpha must not sway the choice of scale. */
static void clear_hidden_colours(const ts_raster *raster) {
    size_t size = ts_sample_size(raster->type), step = ts_raster_channels(raster) * size;
    size_t alpha_at = raster->colours * size;
    uint8_t *pixel = raster->samples;
    for (size_t i = ts_raster_pixels(raster); i > 0; i--, pixel += step) {
        if (raster->type == TS_SAMPLE_U16 && ts_load_u16(pixel + alpha_at) == 0)
            memset(pixel, 0, alpha_at);
        if (raster->type == TS_SAMPLE_F32 && ts_load_f32(pixel + alpha_at) == 0)
            for (size_t at = 0; at < alpha_at; at += size)
                ts_store_f32(pixel + at, NAN);
    }
}

/* One channel of interleaved 16-bit samples, or several that lie side by side. */
typedef struct {
    uint16_t *first;
    size_t run, step, count;
} channel_group;

static uint32_t bits_used(channel_group group) {
    uint16_t bits = 0;
    for (size_t i = 0; i < group.count; i++)
        for (size_t c = 0; c < group.run; c++)
            bits |= group.first[i * group.step + c];
    return bits;
}

/* Whether every sample is an 8-bit value scaled to `maximum`. */
static bool scaled_from_bytes(channel_group group, uint32_t maximum) {
    for (size_t i = 0; i < group.count; i++)
        for (size_t c = 0; c < group.run; c++) {
            uint32_t value = group.first[i * group.step + c];
            if (rescale(rescale(value, maximum, 255), 255, maximum) != value)
                return false;
        }
    return true;
}

/* The white of 16-bit samples whose file does not say how many of the bits it uses. */
static uint32_t guess_maximum(channel_group group) {
    if (scaled_from_bytes(group, WIDE_WHITE))
        return WIDE_WHITE;
    uint32_t bits = bits_used(group), shift = 0;
    if (bits % 256 == 0)
        return 255 << 8;
    while (bits >> shift > 255)
        shift += 2;
    if (shift == 2 && (bits % 16 == 0 || scaled_from_bytes(group, 4095)))
        shift = 4; /* a dark picture widened to 12 bits, not a bright one of 10 */
    if (bits % (1U << shift) == 0)
        return 255U << shift;
    bool twelve_high_bits = shift > 4 && bits % 16 == 0;
    return twelve_high_bits ? 4095 << 4 : (256U << shift) - 1;
}

/* Brings white to 65535, and returns whether the samples hold only 8 bits. */
static bool level_group(channel_group group, uint32_t declared) {
    uint32_t maximum = declared ? declared : guess_maximum(group);
    bool bytes = maximum <= 255 || scaled_from_bytes(group, maximum);
    if (maximum == WIDE_WHITE)
        return bytes;
    for (size_t i = 0; i < group.count; i++)
        for (size_t c = 0; c < group.run; c++) {
            uint16_t *sample = &group.first[i * group.step + c];
            *sample = (uint16_t)(bytes ? rescale(*sample, maximum, 255) * 257
                                       : rescale(*sample, maximum, WIDE_WHITE));
        }
    return bytes;
}

static void level_words(ts_raster *raster) {
    uint16_t *words = raster->samples;
    size_t step = ts_raster_channels(raster), pixels = ts_raster_pixels(raster);
    bool bytes;
    if (raster->alpha == TS_ALPHA_STRAIGHT) {
        channel_group colours = {words, raster->colours, step, pixels};
        channel_group alpha = {words + raster->colours, 1, step, pixels};
        clear_hidden_colours(raster);
        bytes = level_group(colours, raster->maximum);
        bytes &= level_group(alpha, raster->maximum);
    } else {
        bytes = level_group((channel_group){words, pixels * step, 0, 1}, raster->maximum);
    }
    if (!bytes)
        return;
    uint8_t *narrow = raster->samples;
    for (size_t i = 0; i < pixels * step; i++)
        narrow[i] = (uint8_t)(words[i] >> 8);
    raster->type = TS_SAMPLE_U8;
}

static void level_bytes(const ts_raster *raster) {
    if (raster->maximum == 0 || raster->maximum == 255)
        return;
    uint8_t levels[256], *samples = raster->samples;
    for (uint32_t value = 0; value < 256; value++)
        levels[value] = (uint8_t)rescale(value, raster->maximum, 255);
    size_t count = ts_raster_pixels(raster) * ts_raster_channels(raster);
    for (size_t i = 0; i < count; i++)
        samples[i] = levels[samples[i]];
}

typedef struct {
    float low, high; /* of the samples that have data; low > high if none has */
    float missing;   /* an undeclared marker of no data, or NaN */
    bool whole;
} float_range;

static bool has_data(float value, float missing) {
    return fabsf(value) < 1e30F && value != missing;
}

static float_range measure(const ts_raster *raster, size_t first, size_t run, float missing) {
    float_range range = {INFINITY, -INFINITY, missing, true};
    const float *pixel = (const float *)raster->samples + first;
    size_t step = ts_raster_channels(raster);
    for (size_t i = 0, pixels = ts_raster_pixels(raster); i < pixels; i++)
        for (size_t c = 0; c < run; c++) {
            float value = pixel[i * step + c];
            if (!has_data(value, missing))
                continue;
            range.low = value < range.low ? value : range.low;
            range.high = value > range.high ? value : range.high;
            range.whole = range.whole && floorf(value) == value;
        }
    return range;
}

/* Elevation and satellite files mark gaps with a customary value far below their data. */
static float_range measure_colours(const ts_raster *raster) {
    static const float markers[] = {-999, -9999, -32767, -32768, -99999, -2147483648.0F};
    float_range all = measure(raster, 0, raster->colours, NAN);
    for (size_t i = 0; i < TS_COUNT(markers); i++)
        if (all.low == markers[i]) {
            float_range rest = measure(raster, 0, raster->colours, all.low);
            return rest.low > all.low / 2 ? rest : all;
        }
    return all;
}

typedef struct {
    double black, gain;
} float_scale;

static bool fills_scale(float_range range, float white) {
    return range.low >= 0 && range.high <= white &&
           (range.low == range.high || range.high - range.low >= white / 64);
}

/* A gain of 1 leaves whole numbers to the rule for 16-bit samples. */
static float_scale choose_scale(float_range range) {
    if (range.low > range.high || fills_scale(range, 1))
        return (float_scale){0, WIDE_WHITE};
    if (range.whole && range.low >= 0 && range.high <= WIDE_WHITE)
        return (float_scale){0, 1};
    if (range.high > 32 && fills_scale(range, 255))
        return (float_scale){0, 257};
    double span = (double)range.high - range.low;
    return (float_scale){range.low, span > 0 ? WIDE_WHITE / span : 0};
}

static uint16_t quantise(float value, float_scale scale) {
    double level = (value - scale.black) * scale.gain + 0.5;
    return level >= WIDE_WHITE ? WIDE_WHITE : level > 0 ? (uint16_t)level : 0;
}

/* What stands in for missing samples: it adds the weakest edges. */
static void mean_levels(const ts_raster *raster, float missing, float_scale scale,
                        uint16_t means[4]) {
    const float *samples = raster->samples;
    size_t step = ts_raster_channels(raster), end = ts_raster_pixels(raster) * step;
    for (size_t c = 0; c < raster->colours; c++) {
        uint64_t sum = 0, count = 0;
        for (size_t i = c; i < end; i += step)
            if (has_data(samples[i], missing)) {
                sum += quantise(samples[i], scale);
                count++;
            }
        means[c] = (uint16_t)(count ? (sum + count / 2) / count : 0);
    }
}

static void floats_to_words(ts_raster *raster) {
    size_t step = ts_raster_channels(raster), colours = raster->colours;
    float_scale alpha_scale = {0, 0};
    if (raster->alpha != TS_ALPHA_NONE) {
        float opaque = measure(raster, colours, 1, NAN).high;
        alpha_scale.gain = opaque <= 1 ? WIDE_WHITE : WIDE_WHITE / (double)opaque;
        clear_hidden_colours(raster);
    }
    float_range range = measure_colours(raster);
    float_scale scale = raster->maximum ? (float_scale){0, WIDE_WHITE / (double)raster->maximum}
                                        : choose_scale(range);
    uint16_t means[4] = {0};
    mean_levels(raster, range.missing, scale, means);
    uint8_t *bytes = raster->samples;
    for (size_t i = 0, end = ts_raster_pixels(raster) * step; i < end; i += step)
        for (size_t c = 0; c < step; c++) {
            float value = ts_load_f32(bytes + 4 * (i + c));
            ts_store_u16(bytes + 2 * (i + c), c == colours ? quantise(value, alpha_scale)
                                              : has_data(value, range.missing)
                                                  ? quantise(value, scale)
                                                  : means[c]);
        }
    raster->type = TS_SAMPLE_U16;
    raster->maximum = scale.gain == 1 ? 0 : WIDE_WHITE;
}

void ts_raster_level(ts_raster *raster) {
    if (raster->type == TS_SAMPLE_F32)
        floats_to_words(raster);
    if (raster->type == TS_SAMPLE_U16)
        level_words(raster);
    else
        level_bytes(raster);
    raster->maximum = 0;
}
