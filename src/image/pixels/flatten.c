#include "image/pixels/flatten.h"

#include <assert.h>

/* One pixel's colours, from 0 to `full`, as red, green and blue or as grey. */
static inline void to_light(uint32_t values[4], size_t colours, bool negate, uint32_t full) {
    for (size_t c = 0; c < colours; c++) {
        uint32_t value = values[c] < full ? values[c] : full;
        values[c] = negate ? full - value : value;
    }
    for (size_t c = 0; c < 3 && colours == 4 && full; c++)
        values[c] = (values[c] * values[3] + full / 2) / full;
}

static inline uint32_t on_white(uint32_t value, uint32_t alpha, ts_alpha kind, uint32_t white) {
    if (kind == TS_ALPHA_STRAIGHT)
        value = (value * alpha + white / 2) / white;
    return value + white - alpha;
}

static inline uint32_t opaque(uint32_t value, uint32_t alpha, ts_alpha kind, uint32_t white) {
    if (kind == TS_ALPHA_PREMULTIPLIED && alpha)
        return (value * white + alpha / 2) / alpha;
    return value;
}

/* Returns the sum of the pixels' transparency. With `hidden`, colours are made opaque and the
 * pixels under half opaque are marked there. Inlined once for each sample size, so that the
 * divisions are by constants. */
static inline __attribute__((always_inline)) double flatten(const ts_raster *raster, bool wide,
                                                            uint8_t *hidden) {
    const uint32_t white = wide ? UINT16_MAX : UINT8_MAX;
    const size_t step = ts_raster_channels(raster), colours = raster->colours;
    const size_t kept = colours == 1 ? 1 : 3, pixels = ts_raster_pixels(raster);
    const bool negate = raster->inverted != (colours == 4);
    const ts_alpha kind = raster->alpha;
    uint8_t *bytes = raster->samples;
    uint16_t *words = raster->samples;
    uint64_t clear = 0;
    for (size_t i = 0; i < pixels; i++) {
        uint32_t values[5] = {0};
        for (size_t c = 0; c < step; c++)
            values[c] = wide ? words[i * step + c] : bytes[i * step + c];
        uint32_t alpha = kind == TS_ALPHA_NONE ? white : values[colours];
        to_light(values, colours, negate, kind == TS_ALPHA_PREMULTIPLIED ? alpha : white);
        for (size_t c = 0; c < kept; c++) {
            uint32_t value = hidden ? opaque(values[c], alpha, kind, white)
                                    : on_white(values[c], alpha, kind, white);
            if (wide)
                words[i * kept + c] = (uint16_t)value;
            else
                bytes[i * kept + c] = (uint8_t)value;
        }
        if (hidden && alpha <= white / 2)
            hidden[i] = 1;
        clear += white - alpha;
    }
    return (double)clear / white;
}

/* The common case, in a loop of its own for speed. */
static double flatten_rgba(uint8_t *samples, size_t pixels) {
    uint64_t clear = 0;
    for (size_t i = 0; i < pixels; i++) {
        uint32_t alpha = samples[4 * i + 3];
        for (size_t c = 0; c < 3; c++) {
            uint32_t value = samples[4 * i + c];
            if (alpha != UINT8_MAX)
                value = on_white(value, alpha, TS_ALPHA_STRAIGHT, UINT8_MAX);
            samples[3 * i + c] = (uint8_t)value;
        }
        clear += UINT8_MAX - alpha;
    }
    return (double)clear / UINT8_MAX;
}

static double flatten_any(const ts_raster *raster, uint8_t *hidden) {
    if (raster->alpha == TS_ALPHA_NONE && raster->colours != 4 && !raster->inverted)
        return 0;
    if (raster->type == TS_SAMPLE_U16)
        return flatten(raster, true, hidden);
    if (raster->colours == 3 && raster->alpha == TS_ALPHA_STRAIGHT && !raster->inverted && !hidden)
        return flatten_rgba(raster->samples, ts_raster_pixels(raster));
    return flatten(raster, false, hidden);
}

ts_status ts_raster_flatten(ts_raster *raster, bool masks, ts_cpu cpu, ts_coverage *coverage,
                            ts_image *out, ts_error *error) {
    assert(raster->type != TS_SAMPLE_F32);
    size_t pixels = ts_raster_pixels(raster), gaps = 0;
    for (size_t i = 0; raster->gaps && i < pixels; i++)
        gaps += raster->gaps[i];
    if (masks && raster->alpha != TS_ALPHA_NONE)
        TS_TRY(ts_raster_allow_gaps(raster, error));
    coverage->pixels += (double)pixels;
    coverage->no_data += (double)gaps;
    coverage->transparent += flatten_any(raster, masks ? raster->gaps : NULL);

    ts_size size = ts_size_turned((ts_size){raster->width, raster->height}, raster->orientation);
    *out = (ts_image){.width = size.width,
                      .height = size.height,
                      .channels = raster->colours == 1 ? 1 : 3,
                      .cpu = cpu,
                      .pixels = raster->samples,
                      .wide = raster->type == TS_SAMPLE_U16,
                      .orientation = raster->orientation};
    raster->samples = NULL;
    if (masks && raster->gaps) {
        uint8_t *mask = raster->gaps;
        for (size_t i = 0; i < pixels; i++)
            mask[i] ^= 1;
        raster->gaps = NULL;
        out->mask = mask;
        ts_image_settle_mask(out);
    }
    return TS_OK;
}
