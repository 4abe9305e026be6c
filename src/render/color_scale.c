/* The scale is a helix in Ottosson's Oklab, a space in which distance follows perceived difference.
 * Lightness and hue change at constant rates and chroma is fixed, so all steps are the same length.
 * The chroma is about the most that keeps the whole helix inside sRGB. */
#include "render/color_scale.h"

#include <math.h>

#include "base/maths.h"

static const double FIRST_LIGHTNESS = 0.30, LAST_LIGHTNESS = 0.945;
static const double FIRST_HUE = 272.0 / 360, LAST_HUE = (360 + 110.0) / 360; /* in turns */
static const double CHROMA = 0.145;

static double cubed(double x) {
    return x * x * x;
}

/* From linear light to an sRGB sample. */
static uint8_t encode(double light) {
    light = fmin(fmax(light, 0), 1);
    double value = light <= 0.0031308 ? 12.92 * light : 1.055 * ts_pow(light, 1 / 2.4) - 0.055;
    return (uint8_t)floor(255 * value + 0.5);
}

static ts_rgb from_oklab(double lightness, double a, double b) {
    double long_cone = cubed(lightness + 0.3963377774 * a + 0.2158037573 * b);
    double medium_cone = cubed(lightness - 0.1055613458 * a - 0.0638541728 * b);
    double short_cone = cubed(lightness - 0.0894841775 * a - 1.2914855480 * b);
    return (ts_rgb){
        encode(4.0767416621 * long_cone - 3.3077115913 * medium_cone + 0.2309699292 * short_cone),
        encode(-1.2684380046 * long_cone + 2.6097574011 * medium_cone - 0.3413193965 * short_cone),
        encode(-0.0041960863 * long_cone - 0.7034186147 * medium_cone + 1.7076147010 * short_cone)};
}

void ts_color_scale(ts_rgb out[TS_SCALE_STEPS]) {
    for (int step = 0; step < TS_SCALE_STEPS; step++) {
        double part = (double)step / (TS_SCALE_STEPS - 1);
        double lightness = FIRST_LIGHTNESS + part * (LAST_LIGHTNESS - FIRST_LIGHTNESS);
        double hue = FIRST_HUE + part * (LAST_HUE - FIRST_HUE);
        out[step] = from_oklab(lightness, CHROMA * ts_cos_turns(hue), CHROMA * ts_sin_turns(hue));
    }
}
