#include "image/pixels/lab.h"

#include "base/maths.h"

enum { CURVE_STEPS = 2048 };

/* From XYZ over the D50 white to linear sRGB, with Bradford's adaptation. Each row sums to 1. */
static const double TO_RGB[3][3] = {{3.021714, -1.616867, -0.404847},
                                    {-0.943748, 1.916142, 0.027606},
                                    {0.069371, -0.228991, 1.159620}};

static double expand(double root) {
    return root > 6.0 / 29 ? root * root * root : (root - 4.0 / 29) * 108 / 841;
}

static double encode(const float curve[CURVE_STEPS + 1], double linear) {
    if (linear <= 0 || linear >= 1)
        return linear >= 1;
    size_t step = (size_t)(linear * CURVE_STEPS);
    return curve[step] + (curve[step + 1] - curve[step]) * (linear * CURVE_STEPS - (double)step);
}

/* From samples of 16 bits to colours from 0 to 1. */
static void convert(const float curve[CURVE_STEPS + 1], const uint16_t lab[3], double rgb[3]) {
    double y = (lab[0] * (100.0 / UINT16_MAX) + 16) / 116;
    double xyz[3] = {expand(y + (int16_t)lab[1] / (256.0 * 500)), expand(y),
                     expand(y - (int16_t)lab[2] / (256.0 * 200))};
    for (size_t c = 0; c < 3; c++)
        rgb[c] =
            encode(curve, TO_RGB[c][0] * xyz[0] + TO_RGB[c][1] * xyz[1] + TO_RGB[c][2] * xyz[2]);
}

void ts_raster_from_lab(ts_raster *raster) {
    bool wide = raster->type == TS_SAMPLE_U16;
    raster->maximum = wide ? UINT16_MAX : UINT8_MAX;
    if (!raster->samples)
        return;
    float curve[CURVE_STEPS + 1];
    for (size_t i = 0; i <= CURVE_STEPS; i++) {
        double linear = (double)i / CURVE_STEPS;
        curve[i] =
            (float)(linear < 0.0031308 ? 12.92 * linear : 1.055 * ts_pow(linear, 1 / 2.4) - 0.055);
    }
    size_t step = ts_raster_channels(raster), end = ts_raster_pixels(raster) * step;
    uint8_t *bytes = raster->samples;
    uint16_t *words = raster->samples;
    for (size_t at = 0; at < end; at += step) {
        uint16_t lab[3];
        double rgb[3];
        for (size_t c = 0; c < 3; c++)
            lab[c] = wide ? words[at + c] : (uint16_t)(bytes[at + c] * (c == 0 ? 257 : 256));
        convert(curve, lab, rgb);
        for (size_t c = 0; c < 3; c++) {
            if (wide)
                words[at + c] = (uint16_t)(rgb[c] * UINT16_MAX + 0.5);
            else
                bytes[at + c] = (uint8_t)(rgb[c] * UINT8_MAX + 0.5);
        }
    }
}
