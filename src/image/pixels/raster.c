#include "image/pixels/raster.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/pages.h"

ts_status ts_raster_describe(ts_raster *raster, uint64_t width, uint64_t height, uint32_t channels,
                             uint32_t bits, ts_error *error) {
    if (width == 0 || height == 0)
        return ts_fail(error, TS_INVALID,
                       "the image is %" PRIu64 "x%" PRIu64 " pixels, and must be at least 1x1",
                       width, height);
    if (width > TS_MAX_SIDE || height > TS_MAX_SIDE || width * height > TS_MAX_PIXELS)
        return ts_fail(error, TS_INVALID,
                       "the image is %" PRIu64 "x%" PRIu64 " pixels, over the limit of %d a side "
                       "and %d (2^28) in all; reduce or split it",
                       width, height, TS_MAX_SIDE, TS_MAX_PIXELS);
    raster->width = (uint32_t)width;
    raster->height = (uint32_t)height;
    raster->file_channels = channels;
    raster->file_bits = bits;
    return TS_OK;
}

void ts_raster_set_channels(ts_raster *raster, uint32_t channels) {
    raster->colours = channels < 3 ? 1 : 3;
    raster->alpha = channels % 2 ? TS_ALPHA_NONE : TS_ALPHA_STRAIGHT;
}

ts_status ts_raster_allocate(ts_raster *raster, ts_error *error) {
    size_t pixels = ts_raster_pixels(raster);
    size_t pixel_size = ts_raster_channels(raster) * ts_sample_size(raster->type);
    raster->samples = ts_pages_advise(calloc(pixels, pixel_size), pixels * pixel_size);
    return raster->samples ? TS_OK : ts_no_memory(error);
}

void ts_raster_ignore_empty_alpha(ts_raster *raster) {
    if (raster->alpha == TS_ALPHA_NONE)
        return;
    uint8_t *samples = raster->samples;
    size_t step = ts_raster_channels(raster), count = ts_raster_pixels(raster) * step;
    for (size_t i = raster->colours; i < count; i += step)
        if (samples[i])
            return;
    for (size_t i = raster->colours; i < count; i += step)
        samples[i] = UINT8_MAX;
}

/* Inlined once for each sample size, so that the divisions are by constants. */
static inline __attribute__((always_inline)) void flatten(const ts_raster *raster, bool wide) {
    const uint32_t white = wide ? UINT16_MAX : UINT8_MAX;
    const size_t step = ts_raster_channels(raster), colours = raster->colours;
    const size_t kept = colours == 1 ? 1 : 3, pixels = ts_raster_pixels(raster);
    const bool negate = raster->inverted != (colours == 4);
    const ts_alpha kind = raster->alpha;
    uint8_t *bytes = raster->samples;
    uint16_t *words = raster->samples;
    for (size_t i = 0; i < pixels; i++) {
        size_t at = i * step;
        uint32_t alpha = !kind ? white : wide ? words[at + colours] : bytes[at + colours];
        uint32_t full = kind == TS_ALPHA_PREMULTIPLIED ? alpha : white;
        uint32_t light[4] = {0};
        for (size_t c = 0; c < colours; c++) {
            uint32_t value = wide ? words[at + c] : bytes[at + c];
            value = value < full ? value : full;
            light[c] = negate ? full - value : value;
        }
        for (size_t c = 0; c < kept; c++) {
            uint32_t value = light[c];
            if (colours == 4 && full)
                value = (value * light[3] + full / 2) / full;
            if (kind == TS_ALPHA_STRAIGHT)
                value = (value * alpha + white / 2) / white;
            value += white - alpha;
            if (wide)
                words[i * kept + c] = (uint16_t)value;
            else
                bytes[i * kept + c] = (uint8_t)value;
        }
    }
}

/* The common case, in a loop of its own for speed. */
static void flatten_rgba(uint8_t *samples, size_t pixels) {
    for (size_t i = 0; i < pixels; i++) {
        uint32_t alpha = samples[4 * i + 3];
        for (size_t c = 0; c < 3; c++) {
            uint32_t value = samples[4 * i + c];
            samples[3 * i + c] =
                (uint8_t)(alpha == 255 ? value : (value * alpha + 127) / 255 + 255 - alpha);
        }
    }
}

void ts_raster_flatten(ts_raster *raster) {
    if (raster->alpha == TS_ALPHA_NONE && raster->colours != 4 && !raster->inverted)
        return;
    if (raster->type == TS_SAMPLE_U16)
        flatten(raster, true);
    else if (raster->colours == 3 && raster->alpha == TS_ALPHA_STRAIGHT && !raster->inverted)
        flatten_rgba(raster->samples, ts_raster_pixels(raster));
    else
        flatten(raster, false);
    raster->colours = raster->colours == 1 ? 1 : 3;
    raster->alpha = TS_ALPHA_NONE;
    raster->inverted = false;
}
