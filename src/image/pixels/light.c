#include "image/pixels/light.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/maths.h"

/* A sample is rounded to 12 significant bits, which is more than Radiance and half floats have. A
 * cache of sixteen octaves then saves nearly every power. */
enum { DROPPED_BITS = 12, SLOTS = 1 << 15 };

typedef struct {
    float linear, encoded;
} cached;

/* The gain that makes 1 white, unless the mean is so far off that the picture would be blank. */
static double exposure(const ts_raster *raster) {
    const float *pixel = raster->samples;
    size_t step = ts_raster_channels(raster), count = 0;
    double sum = 0;
    for (size_t i = ts_raster_pixels(raster); i > 0; i--, pixel += step) {
        if (raster->alpha != TS_ALPHA_NONE && pixel[raster->colours] == 0)
            continue;
        for (size_t c = 0; c < raster->colours; c++) {
            if (!isfinite(pixel[c]))
                continue;
            sum += pixel[c] > 0 ? pixel[c] : 0;
            count++;
        }
    }
    double mean = count ? sum / (double)count : 0;
    return mean > 1 || (mean > 0 && mean < 1.0 / 1024) ? 0.25 / mean : 1;
}

static float encode(float linear, double black, double gain, cached *cache) {
    if (isnan(linear))
        return linear;
    if (linear <= black)
        return 0;
    uint32_t bits = ts_load_u32(&linear);
    if (isnormal(linear) && black == 0) /* near another black, the lowest bits matter */
        bits = (bits + (1U << (DROPPED_BITS - 1))) >> DROPPED_BITS << DROPPED_BITS;
    linear = ts_load_f32(&bits);
    cached *slot = &cache[(bits >> DROPPED_BITS) % SLOTS];
    if (slot->linear != linear || linear == 0) {
        double light = (linear - black) * gain;
        *slot = (cached){linear, light < 1 ? (float)ts_pow(light, 1 / 2.2) : 1};
    }
    return slot->encoded;
}

ts_status ts_raster_encode_light(ts_raster *raster, const ts_level_options *options,
                                 ts_scale *scale, ts_error *error) {
    assert(raster->type == TS_SAMPLE_F32);
    double gain = exposure(raster);
    *scale = (ts_scale){0, 1 / gain, gain == 1 ? TS_SCALE_DEPTH : TS_SCALE_GUESSED};
    TS_TRY(ts_scale_apply_options(scale, options, error));
    if (options->has_black || options->has_white)
        gain = 1 / (scale->white - scale->black);
    cached *cache = calloc(SLOTS, sizeof *cache);
    if (!cache)
        return ts_no_memory(error);
    float *pixel = raster->samples;
    size_t step = ts_raster_channels(raster), colours = raster->colours;
    bool premultiplied = raster->alpha == TS_ALPHA_PREMULTIPLIED;
    for (size_t i = ts_raster_pixels(raster); i > 0; i--, pixel += step) {
        if (step > colours && pixel[colours] > 1)
            pixel[colours] = 1;
        float alpha = premultiplied && pixel[colours] > 0 ? pixel[colours] : 1;
        for (size_t c = 0; c < colours; c++)
            pixel[c] = encode(pixel[c] / alpha, scale->black, gain, cache);
    }
    free(cache);
    if (premultiplied)
        raster->alpha = TS_ALPHA_STRAIGHT;
    raster->linear_light = false;
    raster->maximum = 1;
    return TS_OK;
}
