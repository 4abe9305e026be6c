#include "feature/sliced/sliced.h"

#include <math.h>
#include <stdlib.h>

#include "base/hadamard.h"
#include "base/random.h"
#include "feature/sliced/bands.h"
#include "feature/sliced/measures.h"
#include "feature/sliced/weights.h"

enum {
    COMPONENTS = TS_SLICED_TEXTURE_SIZE / 2, /* each half of a vector holds this many */
    LARGEST_INPUT = 4095,                    /* to a whitening; its sums then fit 32 bits */
    SIGN_SEED = 1,
};

/* The root mean square of each half's bytes, about 128. */
static const double TEXTURE_AMPLITUDE = 36;
static const double COLOR_AMPLITUDE = 28;

_Static_assert((int)TS_COLOR_MEASURES == (int)TS_SLICED_COLOR_SIZE, "a byte for each measure");

struct ts_sliced {
    const ts_sliced_kernels *kernels;
    const ts_color_kernels *color_kernels;
    ts_band *bands; /* in `room`, which malloc does not align for them */
    uint8_t room[sizeof(ts_band[TS_BANDS]) + _Alignof(ts_band)];
};

ts_sliced *ts_sliced_new(ts_cpu cpu) {
    ts_sliced *sliced = malloc(sizeof *sliced);
    if (sliced) {
        sliced->kernels = TS_PATH_SELECT(ts_sliced_kernels, cpu);
        sliced->color_kernels = TS_PATH_SELECT(ts_color_kernels, cpu);
        sliced->bands = (ts_band *)(sliced->room + -(uintptr_t)sliced->room % _Alignof(ts_band));
        ts_bands_design(sliced->bands);
    }
    return sliced;
}

void ts_sliced_free(ts_sliced *sliced) {
    free(sliced);
}

/* The nearest integer from 0 to `highest`. */
static int32_t rounded(double value, int32_t highest) {
    return value < 0 ? 0 : value > highest ? highest : (int32_t)(value + 0.5);
}

/* Writes the first `count` components. */
static void whiten(const ts_sliced *sliced, const ts_whitening *whitening, const double *measures,
                   size_t count, double *components) {
    int16_t inputs[TS_ISOTROPIC_MEASURES];
    int32_t sums[COMPONENTS];
    for (size_t i = 0; i < whitening->measures; i++) {
        double input = (measures[i] - whitening->centre[i]) * whitening->scale[i];
        inputs[i] = (int16_t)(rounded(input + LARGEST_INPUT, 2 * LARGEST_INPUT) - LARGEST_INPUT);
    }
    sliced->kernels->multiply(whitening->weights, count, whitening->measures, inputs, sums);
    for (size_t i = 0; i < count; i++)
        components[i] = sums[i] * whitening->gain;
}

/* Slices the unit vector along `components` in 128 orthogonal directions: random signs, which
 * differ for each `half`, then a Walsh-Hadamard transform. Every byte then varies as much as any
 * other, and few clip. */
static void spread(const double components[COMPONENTS], uint64_t half, double amplitude,
                   uint8_t out[COMPONENTS]) {
    ts_random random = ts_random_start(SIGN_SEED, half);
    double values[COMPONENTS];
    double squares = 0;
    for (size_t i = 0; i < COMPONENTS; i++) {
        values[i] = components[i] * (1 - 2 * (int)(ts_random_next(&random) >> 63));
        squares += components[i] * components[i];
    }
    ts_hadamard_butterflies(values, COMPONENTS);
    const double gain = squares > 0 ? amplitude / sqrt(squares) : 0;
    for (size_t i = 0; i < COMPONENTS; i++)
        out[i] = (uint8_t)rounded(128 + values[i] * gain, 255);
}

ts_status ts_sliced_texture(ts_sliced *sliced, const ts_image *image, bool invariant, bool color,
                            const ts_cancel *cancel, uint8_t out[TS_SLICED_TEXTURE_SIZE],
                            ts_error *error) {
    ts_texture_measures measures;
    TS_TRY(ts_measure_texture(sliced->kernels, sliced->bands, image, cancel, &measures, error));
    const size_t oriented = invariant ? 0 : ts_oriented_whitening.components;
    const size_t isotropic = COMPONENTS - oriented;
    double texture[COMPONENTS] = {0};
    whiten(sliced, &ts_isotropic_whitening, measures.isotropic, isotropic, texture);
    whiten(sliced, &ts_oriented_whitening, measures.oriented, oriented, texture + isotropic);
    spread(texture, 0, TEXTURE_AMPLITUDE, out);
    if (!color) {
        spread(texture, 1, TEXTURE_AMPLITUDE, out + COMPONENTS);
        return TS_OK;
    }
    double color_measures[TS_COLOR_MEASURES];
    double colors[COMPONENTS] = {0};
    TS_TRY(ts_measure_color(sliced->color_kernels, image, cancel, color_measures, error));
    whiten(sliced, &ts_color_whitening, color_measures, ts_color_whitening.components, colors);
    spread(colors, 1, COLOR_AMPLITUDE, out + COMPONENTS);
    return TS_OK;
}

ts_status ts_sliced_color(ts_sliced *sliced, const ts_image *image, const ts_cancel *cancel,
                          uint8_t out[TS_SLICED_COLOR_SIZE], ts_error *error) {
    double measures[TS_COLOR_MEASURES];
    TS_TRY(ts_measure_color(sliced->color_kernels, image, cancel, measures, error));
    for (size_t i = 0; i < TS_COLOR_MEASURES; i++) {
        double value = i < TS_COLOR_QUANTILES ? measures[i] : 255 * measures[i];
        out[i] = (uint8_t)rounded(value, 255);
    }
    return TS_OK;
}
