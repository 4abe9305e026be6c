#include "image/pixels/raster.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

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

ts_status ts_raster_allow_gaps(ts_raster *raster, ts_error *error) {
    if (!raster->gaps)
        raster->gaps = calloc(raster->width, raster->height);
    return raster->gaps ? TS_OK : ts_no_memory(error);
}

void ts_raster_free(ts_raster *raster) {
    free(raster->samples);
    free(raster->gaps);
    raster->samples = NULL;
    raster->gaps = NULL;
}

/* Inlined for each sample size, which makes each copy one move. */
static inline void copy_channels(const ts_raster *from, const uint32_t *sources, size_t size,
                                 const ts_raster *to) {
    size_t from_step = ts_raster_channels(from) * size, channels = ts_raster_channels(to);
    const uint8_t *pixel = from->samples;
    uint8_t *out = to->samples;
    for (size_t i = ts_raster_pixels(from); i > 0; i--, pixel += from_step)
        for (size_t c = 0; c < channels; c++, out += size)
            memcpy(out, pixel + sources[c] * size, size);
}

ts_status ts_raster_keep_channels(ts_raster *raster, const uint32_t *sources, uint32_t colours,
                                  ts_alpha alpha, ts_error *error) {
    ts_raster kept = *raster;
    kept.colours = colours;
    kept.alpha = alpha;
    if (raster->samples) {
        TS_TRY(ts_raster_allocate(&kept, error));
        if (raster->type == TS_SAMPLE_U8)
            copy_channels(raster, sources, sizeof(uint8_t), &kept);
        else if (raster->type == TS_SAMPLE_U16)
            copy_channels(raster, sources, sizeof(uint16_t), &kept);
        else
            copy_channels(raster, sources, sizeof(float), &kept);
        free(raster->samples);
    }
    *raster = kept;
    return TS_OK;
}

ts_status ts_check_bands(const ts_bands *bands, uint32_t present, ts_error *error) {
    for (uint32_t i = 0; i < bands->count; i++)
        if (bands->index[i] >= present)
            return ts_fail(error, TS_INVALID, "option bands names band %u, but the image has %u %s",
                           bands->index[i] + 1, present, present == 1 ? "band" : "bands");
    return TS_OK;
}
