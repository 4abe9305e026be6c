#include "learn/focus.h"

#include <assert.h>
#include <math.h>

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

double ts_focus_normalize(const ts_focus *focus, float *components) {
    const double soft = (double)focus->softness * focus->softness;
    const double stretch =
        sqrt((sum_of_squares(components, focus->components) + soft) / (1 + soft));
    const double gain = stretch > 0 ? 1 / stretch : 0;
    for (size_t i = 0; i < focus->components; i++)
        components[i] = (float)(components[i] * gain);
    return stretch;
}

/* Gives each prototype a weight that falls with the squared distance, from 1 for the nearest, and
 * returns that one. */
static size_t weigh_prototypes(const ts_focus *focus, const float *products,
                               float weights[TS_FOCUS_SIZE]) {
    size_t nearest = 0;
    for (size_t i = 0; i < focus->prototype_count; i++) {
        weights[i] = products[i] / TS_PROTOTYPE_UNIT + focus->offsets[i];
        if (weights[i] > weights[nearest])
            nearest = i;
    }
    const float best = weights[nearest];
    const float slope = focus->sharpness / (1 << SQUARINGS);
    for (size_t i = 0; i < focus->prototype_count; i++) {
        float root = 1 + slope * (weights[i] - best);
        /* The cut-off also keeps the powers clear of subnormal numbers, which are slow. */
        weights[i] = root > 0.125F ? root : 0;
        for (int squaring = 0; squaring < SQUARINGS; squaring++)
            weights[i] *= weights[i];
    }
    return nearest;
}

static double share_of_pull(const ts_focus *focus, double squared_distance) {
    if (focus->fade_end <= focus->fade_start || squared_distance <= focus->fade_start)
        return 1;
    if (squared_distance >= focus->fade_end)
        return 0;
    return (focus->fade_end - squared_distance) / ((double)focus->fade_end - focus->fade_start);
}

/* Adds the labels' weights to normalised components. Returns what ts_focus_apply does. */
static double pull_to_labels(const ts_focus *focus, const ts_learn_kernels *kernels, double stretch,
                             float components[TS_FOCUS_SIZE]) {
    const size_t count = focus->prototype_count;
    float products[TS_FOCUS_SIZE] = {0};
    float weights[TS_FOCUS_SIZE] = {0};
    kernels->add_rows_i16(products, count, components, focus->components, focus->prototypes, count);
    const size_t nearest = weigh_prototypes(focus, products, weights);

    const double label_stretch = focus->stretches[nearest];
    const double own_square = stretch * stretch * sum_of_squares(components, focus->components);
    const double label_square = label_stretch * label_stretch * -2 * focus->offsets[nearest];
    const double product = stretch * label_stretch * products[nearest] / TS_PROTOTYPE_UNIT;
    const double squared_distance = own_square + label_square - 2 * product;

    /* From the last place down, so that labels use the places that components leave free. */
    const double pull = focus->pull * share_of_pull(focus, squared_distance);
    const float gain = (float)(pull / sqrt(sum_of_squares(weights, count)));
    for (size_t i = 0; i < count; i++)
        components[TS_FOCUS_SIZE - 1 - i] += gain * weights[i];
    return squared_distance;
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

double ts_focus_apply(const ts_focus *focus, const ts_learn_kernels *kernels,
                      float components[TS_FOCUS_SIZE], uint8_t out[TS_FOCUS_SIZE]) {
    assert(focus->components <= TS_FOCUS_SIZE && focus->prototype_count <= TS_FOCUS_SIZE);
    const double stretch = ts_focus_normalize(focus, components);
    for (size_t i = focus->components; i < TS_FOCUS_SIZE; i++)
        components[i] = 0;
    double squared_distance = 0;
    if (focus->prototype_count > 0)
        squared_distance = pull_to_labels(focus, kernels, stretch, components);
    const float amplitude = (float)(AMPLITUDE / sqrt(1 + (double)focus->pull * focus->pull));
    for (size_t i = 0; i < TS_FOCUS_SIZE; i++)
        components[i] *= amplitude * focus->signs[i];
    transform(components);
    for (size_t i = 0; i < TS_FOCUS_SIZE; i++) {
        int32_t level = (int32_t)(components[i] + 128.5F);
        level = level < 0 ? 0 : level;
        out[i] = (uint8_t)(level > UINT8_MAX ? UINT8_MAX : level);
    }
    return squared_distance;
}
