#include "feature/sliced/sliced.h"

#include <math.h>
#include <stdlib.h>

#include "base/hadamard.h"
#include "base/random.h"
#include "feature/sliced/bands.h"
#include "feature/sliced/filter_bank.h"
#include "feature/sliced/measures.h"

enum { SIGN_SEED = 1 };

_Static_assert(2 * TS_COMPONENTS == TS_SLICED_TEXTURE_SIZE, "a vector has two halves");
_Static_assert((int)TS_COLOR_MEASURES == (int)TS_SLICED_COLOR_SIZE, "a byte for each measure");

ts_sliced *ts_sliced_new(ts_cpu cpu) {
    ts_sliced *sliced = malloc(sizeof *sliced);
    if (!sliced)
        return NULL;
    sliced->cpu = cpu;
    sliced->kernels = TS_PATH_SELECT(ts_sliced_kernels, cpu);
    sliced->color_kernels = TS_PATH_SELECT(ts_color_kernels, cpu);
    for (uint64_t half = 0; half < 2; half++) {
        ts_random random = ts_random_start(SIGN_SEED, half);
        for (size_t i = 0; i < TS_COMPONENTS; i++)
            sliced->signs[half][i] = ts_random_next(&random) >> 63 ? -1 : 1;
    }
    const size_t to_alignment = -(uintptr_t)sliced->room % _Alignof(ts_band);
    sliced->bands = (ts_band *)(sliced->room + to_alignment);
    ts_bands_design(sliced->bands);
    return sliced;
}

void ts_sliced_free(ts_sliced *sliced) {
    free(sliced);
}

/* The nearest integer from 0 to `highest`. */
static int32_t rounded(double value, int32_t highest) {
    if (value < 0)
        return 0;
    return value > highest ? highest : (int32_t)(value + 0.5);
}

/* Writes the first `count` components. */
static void whiten(const ts_sliced *sliced, const ts_whitening *whitening, const double *measures,
                   size_t count, double *components) {
    int16_t inputs[TS_ISOTROPIC_MEASURES];
    int32_t sums[TS_COMPONENTS];
    for (size_t i = 0; i < whitening->measures; i++) {
        double input = (measures[i] - whitening->centre[i]) * whitening->scale[i];
        inputs[i] =
            (int16_t)(rounded(input + TS_LARGEST_INPUT, 2 * TS_LARGEST_INPUT) - TS_LARGEST_INPUT);
    }
    sliced->kernels->multiply(whitening->weights, count, whitening->measures, inputs, sums);
    for (size_t i = 0; i < count; i++)
        components[i] = sums[i] * whitening->gain;
}

/* Slices the unit vector along `components` in 128 orthogonal directions: random signs,
 * then a Walsh-Hadamard transform. Every byte then varies as much as any
 * other, and few clip. */
static void spread(const double components[TS_COMPONENTS], const int8_t signs[TS_COMPONENTS],
                   double amplitude, uint8_t out[TS_COMPONENTS]) {
    double values[TS_COMPONENTS];
    double squares = 0;
    for (size_t i = 0; i < TS_COMPONENTS; i++) {
        values[i] = components[i] * signs[i];
        squares += components[i] * components[i];
    }
    ts_hadamard_butterflies(values, TS_COMPONENTS);
    const double gain = squares > 0 ? amplitude / sqrt(squares) : 0;
    for (size_t i = 0; i < TS_COMPONENTS; i++)
        out[i] = (uint8_t)rounded(128 + values[i] * gain, 255);
}

ts_status ts_sliced_texture(ts_sliced *sliced, const ts_image *image, bool invariant, bool color,
                            const ts_cancel *cancel, uint8_t out[TS_SLICED_TEXTURE_SIZE],
                            ts_error *error) {
    ts_texture_measures measures;
    TS_TRY(ts_measure_texture(sliced->kernels, sliced->bands, image, cancel, &measures, error));
    const size_t oriented = invariant ? 0 : ts_oriented_whitening.components;
    const size_t isotropic = TS_COMPONENTS - oriented;
    double texture[TS_COMPONENTS] = {0};
    whiten(sliced, &ts_isotropic_whitening, measures.isotropic, isotropic, texture);
    whiten(sliced, &ts_oriented_whitening, measures.oriented, oriented, texture + isotropic);
    spread(texture, sliced->signs[0], TS_TEXTURE_AMPLITUDE, out);
    if (!color) {
        spread(texture, sliced->signs[1], TS_TEXTURE_AMPLITUDE, out + TS_COMPONENTS);
        return TS_OK;
    }
    double color_measures[TS_COLOR_MEASURES];
    double colors[TS_COMPONENTS] = {0};
    TS_TRY(ts_measure_color(sliced->color_kernels, image, cancel, color_measures, error));
    whiten(sliced, &ts_color_whitening, color_measures, ts_color_whitening.components, colors);
    spread(colors, sliced->signs[1], TS_COLOR_AMPLITUDE, out + TS_COMPONENTS);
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
