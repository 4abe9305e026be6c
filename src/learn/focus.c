#include "learn/focus.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "base/random.h"

enum {
    SIGN_SEED = 2,
    AMPLITUDE = 36, /* of the bytes about 128, as in gabor_embed */
    SQUARINGS = 4,  /* (1 + x/16)^16 stands in for exp(x) */
    LANES = 8,
};

void ts_focus_start(ts_focus *focus) {
    *focus = (ts_focus){0};
    ts_random random = ts_random_start(SIGN_SEED, 0);
    for (size_t i = 0; i < TS_FOCUS_SIZE; i++)
        focus->signs[i] = ts_random_next(&random) >> 63 ? -1 : 1;
}

/* In a fixed number of running sums, which the compiler can keep in vectors. */
static double sum_of_squares(const float *values, size_t count) {
    double lanes[LANES] = {0};
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        for (size_t j = 0; j < LANES; j++)
            lanes[j] += (double)values[i + j] * values[i + j];
    double sum = 0;
    for (size_t j = 0; j < LANES; j++)
        sum += lanes[j];
    for (; i < count; i++)
        sum += (double)values[i] * values[i];
    return sum;
}

void ts_focus_normalize(const ts_focus *focus, float *components) {
    const double soft = (double)focus->softness * focus->softness;
    const double squares = sum_of_squares(components, focus->components) + soft;
    const double gain = squares > 0 ? sqrt((1 + soft) / squares) : 0;
    for (size_t i = 0; i < focus->components; i++)
        components[i] = (float)(components[i] * gain);
}

/* For each prototype, a weight that falls from 1, for the nearest, with the squared distance. */
static void weigh_prototypes(const ts_focus *focus, const ts_learn_kernels *kernels,
                             const float *components, float weights[TS_FOCUS_SIZE]) {
    const size_t count = focus->prototype_count;
    memset(weights, 0, count * sizeof *weights);
    kernels->add_rows_i16(weights, count, components, focus->components, focus->prototypes, count);
    float best = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        weights[i] = weights[i] / TS_PROTOTYPE_UNIT + focus->offsets[i];
        if (weights[i] > best)
            best = weights[i];
    }
    const float slope = focus->sharpness / (1 << SQUARINGS);
    for (size_t i = 0; i < count; i++) {
        float root = 1 + slope * (weights[i] - best);
        /* The cut-off also keeps the powers clear of subnormal numbers, which are slow. */
        weights[i] = root > 0.125F ? root : 0;
        for (int squaring = 0; squaring < SQUARINGS; squaring++)
            weights[i] *= weights[i];
    }
}

/* The Walsh-Hadamard transform, as eight identical passes, which vectorise where the usual
 * butterflies of span 1 and 2 do not. */
static void transform(float values[TS_FOCUS_SIZE]) {
    enum { HALF = TS_FOCUS_SIZE / 2 };
    float other[TS_FOCUS_SIZE];
    for (size_t span = 1; span < TS_FOCUS_SIZE; span *= 4) {
        for (size_t i = 0; i < HALF; i++) {
            other[i] = values[2 * i] + values[2 * i + 1];
            other[HALF + i] = values[2 * i] - values[2 * i + 1];
        }
        for (size_t i = 0; i < HALF; i++) {
            values[i] = other[2 * i] + other[2 * i + 1];
            values[HALF + i] = other[2 * i] - other[2 * i + 1];
        }
    }
}

void ts_focus_apply(const ts_focus *focus, const ts_learn_kernels *kernels,
                    float components[TS_FOCUS_SIZE], uint8_t out[TS_FOCUS_SIZE]) {
    assert(focus->components <= TS_FOCUS_SIZE && focus->prototype_count <= TS_FOCUS_SIZE);
    ts_focus_normalize(focus, components);
    for (size_t i = focus->components; i < TS_FOCUS_SIZE; i++)
        components[i] = 0;
    if (focus->prototype_count > 0) {
        /* From the last place down, so that labels use the places that components leave free. */
        float weights[TS_FOCUS_SIZE];
        weigh_prototypes(focus, kernels, components, weights);
        float gain = (float)(focus->pull / sqrt(sum_of_squares(weights, focus->prototype_count)));
        for (size_t i = 0; i < focus->prototype_count; i++)
            components[TS_FOCUS_SIZE - 1 - i] += gain * weights[i];
    }
    const float amplitude = (float)(AMPLITUDE / sqrt(1 + (double)focus->pull * focus->pull));
    for (size_t i = 0; i < TS_FOCUS_SIZE; i++)
        components[i] *= amplitude * focus->signs[i];
    transform(components);
    for (size_t i = 0; i < TS_FOCUS_SIZE; i++) {
        int32_t level = (int32_t)(components[i] + 128.5F);
        level = level < 0 ? 0 : level;
        out[i] = (uint8_t)(level > UINT8_MAX ? UINT8_MAX : level);
    }
}
