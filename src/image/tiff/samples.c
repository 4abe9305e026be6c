#include "image/tiff/samples.h"

#ifdef TS_WITH_TIFF
#include <math.h>

static double from_half(uint16_t half) {
    int exponent = half >> 10 & 31, fraction = half & 1023;
    if (exponent == 31)
        return NAN;
    double size = exponent ? ldexp(1024 + fraction, exponent - 25) : ldexp(fraction, -24);
    return half >> 15 ? -size : size;
}

static uint64_t load_bits(const uint8_t *at, uint32_t bits) {
    switch (bits) {
    case 8:
        return *at;
    case 16:
        return ts_load_u16(at);
    case 32:
        return ts_load_u32(at);
    default:
        return ts_load_u64(at);
    }
}

static inline float real_sample(const uint8_t *at, uint32_t bits, uint32_t format) {
    uint64_t raw = load_bits(at, bits), sign = UINT64_C(1) << (bits - 1);
    if (format == SAMPLEFORMAT_INT)
        return (float)(double)(int64_t)((raw ^ sign) - sign);
    if (format != SAMPLEFORMAT_IEEEFP)
        return (float)(double)raw;
    if (bits == 32)
        return ts_load_f32(at);
    if (bits == 16)
        return (float)from_half((uint16_t)raw);
    double value;
    memcpy(&value, at, sizeof value);
    return (float)value;
}

/* `count` samples of a row, `step` apart from sample `first`. */
typedef struct {
    const uint8_t *row;
    size_t first, step, count;
} run;

/* Fills one channel, from element `to` of the raster. */
static void copy_channel(const ts_tiff_layout *layout, run from, float no_data,
                         const ts_raster *raster, size_t to) {
    const size_t channels = ts_raster_channels(raster), end = to + from.count * channels;
    const uint32_t bits = layout->bits, format = layout->sample_format;
    const uint8_t *row = from.row;
    uint8_t *bytes = raster->samples;
    uint16_t *words = raster->samples;
    float *reals = raster->samples;
    size_t at = from.first;
    if (raster->type == TS_SAMPLE_U8) {
        for (; to < end; at += from.step, to += channels)
            bytes[to] = bits == 8 ? row[at] : (uint8_t)ts_packed_sample(row, at, bits);
    } else if (raster->type == TS_SAMPLE_U16) {
        for (; to < end; at += from.step, to += channels)
            words[to] =
                bits == 16 ? ts_load_u16(row + 2 * at) : (uint16_t)ts_packed_sample(row, at, bits);
    } else {
        for (; to < end; at += from.step, to += channels) {
            float value = real_sample(row + at * (bits / 8), bits, format);
            reals[to] = value == no_data ? NAN : value;
        }
    }
}

/* Whether the row's pixels are already the raster's. */
static bool is_verbatim(const ts_tiff_layout *layout, const ts_tiff_routes *routes, size_t step,
                        const ts_raster *raster) {
    for (size_t i = 0; i < routes->count; i++)
        if (routes->samples[i] != i || routes->channels[i] != i)
            return false;
    return routes->count == step && step == ts_raster_channels(raster) &&
           raster->type != TS_SAMPLE_F32 && layout->bits == 8 * ts_sample_size(raster->type);
}

void ts_tiff_place_row(const ts_tiff_layout *layout, const ts_tiff_routes *routes,
                       const uint8_t *row, size_t first, size_t count, const ts_raster *raster,
                       size_t to) {
    size_t step = layout->planar ? 1 : layout->samples, channels = ts_raster_channels(raster);
    if (routes->count == 0) {
        for (size_t i = 0; i < count; i++)
            raster->gaps[to + i] |= ts_packed_sample(row, (first + i) * step, layout->bits) == 0;
    } else if (is_verbatim(layout, routes, step, raster) || layout->space == TS_TIFF_CONVERTED) {
        size_t size = channels * ts_sample_size(raster->type);
        memcpy((uint8_t *)raster->samples + to * size, row + first * size, count * size);
    } else {
        for (size_t i = 0; i < routes->count; i++) {
            run from = {row, first * step + routes->samples[i], step, count};
            float no_data = routes->channels[i] < raster->colours ? routes->no_data : NAN;
            copy_channel(layout, from, no_data, raster, to * channels + routes->channels[i]);
        }
    }
}

/* The raster starts as zeros. As in GDAL, bytes take the declared value for no data instead. */
void ts_tiff_place_gap(const ts_tiff_routes *routes, size_t count, const ts_raster *raster,
                       size_t to) {
    size_t channels = ts_raster_channels(raster), end = (to + count) * channels;
    bool fills_bytes = raster->type == TS_SAMPLE_U8 && routes->no_data > 0 &&
                       routes->no_data <= (float)raster->maximum;
    uint8_t *bytes = raster->samples;
    float *reals = raster->samples;
    memset(raster->gaps + to, 1, count);
    for (size_t i = 0; i < routes->count; i++) {
        size_t at = to * channels + routes->channels[i];
        if (routes->channels[i] >= raster->colours)
            continue;
        for (; fills_bytes && at < end; at += channels)
            bytes[at] = (uint8_t)routes->no_data;
        for (; raster->type == TS_SAMPLE_F32 && at < end; at += channels)
            reals[at] = NAN;
    }
}
#endif
