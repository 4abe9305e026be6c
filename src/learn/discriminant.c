#include "learn/discriminant.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "learn/matrix.h"

enum { BLOCK = 64 }; /* rows added to the scatter at a time */

static const float SHARPNESS = 7;
/* W's trace counts as at least this share of B's, for classes with no spread. */
static const double LEAST_WITHIN = 1e-6;
/* Added to W's diagonal as a target, as a share of its mean: a few rows may agree by chance. */
static const double LEAST_OWN_VARIANCE = 0.05;

static bool allocate(ts_discriminant *model) {
    const size_t square = model->size * model->size;
    const size_t table = model->class_count * model->size;
    model->scatter = calloc(square, sizeof(double));
    model->sums = calloc(table, sizeof(double));
    model->centre = calloc(model->size, sizeof(double));
    model->means = calloc(table, sizeof(double));
    model->within = calloc(square, sizeof(double));
    model->between = calloc(square, sizeof(double));
    model->within_inverse = calloc(square, sizeof(double));
    model->total_inverse = calloc(square, sizeof(double));
    model->projection = calloc(square, sizeof(double));
    model->projected_means = calloc(TS_FOCUS_SIZE * model->size, sizeof(float));
    model->prototypes = calloc(TS_FOCUS_SIZE * model->size, sizeof(int16_t));
    model->scratch = calloc(square + BLOCK * model->size, sizeof(double));
    return model->scatter && model->sums && model->centre && model->means && model->within &&
           model->between && model->within_inverse && model->total_inverse && model->projection &&
           model->projected_means && model->prototypes && model->scratch;
}

void ts_discriminant_free(ts_discriminant *model) {
    free(model->scatter);
    free(model->sums);
    free(model->centre);
    free(model->means);
    free(model->within);
    free(model->between);
    free(model->within_inverse);
    free(model->total_inverse);
    free(model->projection);
    free(model->projected_means);
    free(model->prototypes);
    free(model->scratch);
    *model = (ts_discriminant){0};
}

static void add_scaled(double *out, double factor, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        out[i] += factor * values[i];
}

/* Adds outer products to a matrix a block at a time, from rows written to the model's scratch. */
typedef struct {
    const ts_discriminant *model;
    double *sum;
    double factor;
    size_t waiting;
} outer_sum;

static void flush(outer_sum *outer) {
    const ts_discriminant *model = outer->model;
    ts_add_outer_products(model->space->kernels, model->scratch, outer->waiting, model->size,
                          outer->factor, outer->sum);
    outer->waiting = 0;
}

/* Where to write the next row. */
static double *next_row(outer_sum *outer) {
    if (outer->waiting == BLOCK)
        flush(outer);
    return outer->model->scratch + outer->waiting++ * outer->model->size;
}

ts_status ts_discriminant_start(const ts_space *space, const ts_cancel *cancel,
                                ts_discriminant *out, ts_error *error) {
    const ts_examples *sample = space->sample;
    *out = (ts_discriminant){.space = space, .size = space->size};
    out->class_count = sample->class_count;
    if (!allocate(out))
        return ts_no_memory(error);
    outer_sum scatter = {out, out->scatter, 1, 0};
    for (size_t c = 0; c < sample->class_count; c++) {
        for (size_t r = 0; r < sample->classes[c].count; r++) {
            TS_TRY(ts_cancel_step(cancel, r, space->inputs * space->size, error));
            double *point = next_row(&scatter);
            ts_space_point(space, &sample->classes[c].rows[r], point);
            add_scaled(out->sums + c * out->size, 1, point, out->size);
        }
    }
    flush(&scatter);
    return TS_OK;
}

/* Sets `means`, not yet centred, and `within`. */
static void measure_classes(ts_discriminant *model, const ts_left_out *left_out) {
    const ts_examples *sample = model->space->sample;
    const size_t size = model->size;
    memcpy(model->means, model->sums, model->class_count * size * sizeof(double));
    memcpy(model->within, model->scatter, size * size * sizeof(double));
    ts_add_outer_products(model->space->kernels, left_out->points, left_out->count, size, -1,
                          model->within);
    outer_sum within = {model, model->within, -1, 0};
    for (size_t c = 0; c < model->class_count; c++) {
        double *mean = model->means + c * size;
        size_t count = sample->classes[c].count;
        for (size_t i = 0; i < left_out->count; i++) {
            if (left_out->classes[i] == c) {
                add_scaled(mean, -1, left_out->points + i * size, size);
                count--;
            }
        }
        assert(count > 0);
        double *weighted_mean = next_row(&within);
        for (size_t j = 0; j < size; j++) {
            mean[j] /= (double)count;
            weighted_mean[j] = mean[j] * sqrt((double)count);
        }
    }
    flush(&within);
    for (size_t i = 0; i < size * size; i++)
        model->within[i] /= (double)(sample->count - left_out->count);
}

void ts_discriminant_train(ts_discriminant *model, const ts_left_out *left_out) {
    const size_t size = model->size;
    const double share = 1 / (double)model->class_count;
    measure_classes(model, left_out);
    memset(model->centre, 0, size * sizeof(double));
    for (size_t c = 0; c < model->class_count; c++)
        add_scaled(model->centre, share, model->means + c * size, size);
    for (size_t c = 0; c < model->class_count; c++)
        add_scaled(model->means + c * size, -1, model->centre, size);
    memset(model->between, 0, size * size * sizeof(double));
    ts_add_outer_products(model->space->kernels, model->means, model->class_count, size, share,
                          model->between);
}

void ts_discriminant_shrink(ts_discriminant *model, double shrinkage) {
    const size_t size = model->size;
    /* The space's values have variances of about 1, so the last term matters only if all is flat.
     */
    const double trace = fabs(ts_trace(model->within, size)) +
                         LEAST_WITHIN * (ts_trace(model->between, size) + LEAST_WITHIN);
    for (size_t i = 0; i < size * size; i++)
        model->within_inverse[i] = (1 - shrinkage) * model->within[i];
    for (size_t i = 0; i < size; i++) {
        double target = trace / (double)size;
        if (model->space->scaling == TS_SCALE_APART)
            target = fabs(model->within[i * size + i]) + LEAST_OWN_VARIANCE * target;
        model->within_inverse[i * size + i] += shrinkage * target;
    }
    for (size_t i = 0; i < size * size; i++)
        model->total_inverse[i] = model->within_inverse[i] + model->between[i];
    ts_invert(model->space->kernels, model->within_inverse, size, model->scratch);
    ts_invert(model->space->kernels, model->total_inverse, size, model->scratch);
}

static void project_centred(const ts_discriminant *model, const double *centred, float *out) {
    enum {
        STRIP = 64
    }; /* the projection is lower triangular, so a strip skips the rows above it */
    const size_t size = model->size;
    double components[TS_FOCUS_SIZE] = {0};
    for (size_t left = 0; left < size; left += STRIP) {
        size_t width = size - left < STRIP ? size - left : STRIP;
        model->space->kernels->add_rows_f64(components + left, width, centred + left, size - left,
                                            model->projection + left * size + left, size);
    }
    for (size_t i = 0; i < size; i++)
        out[i] = (float)components[i];
}

void ts_discriminant_project(const ts_discriminant *model, const double *point, float *out) {
    double centred[TS_FOCUS_SIZE];
    for (size_t i = 0; i < model->size; i++)
        centred[i] = point[i] - model->centre[i];
    project_centred(model, centred, out);
}

/* With more classes than a result has places, the lens is linear alone. */
static size_t prototype_count(const ts_discriminant *model) {
    return model->class_count <= TS_FOCUS_SIZE ? model->class_count : 0;
}

void ts_discriminant_weigh(ts_discriminant *model, double floor) {
    const size_t size = model->size;
    double *metric = model->scratch;
    for (size_t i = 0; i < size * size; i++)
        metric[i] = (1 + floor) * model->within_inverse[i] - model->total_inverse[i];
    const double mean_square =
        ts_dot(metric, model->within, size * size) + ts_dot(metric, model->between, size * size);
    /* Under LEAST_WITHIN the training rows are all one point, and there is nothing to scale by. */
    const double gain = mean_square > LEAST_WITHIN ? 1 / mean_square : 1;
    for (size_t i = 0; i < size * size; i++)
        metric[i] *= gain;
    ts_cholesky(model->space->kernels, metric, size);
    ts_transpose(metric, size, size, model->projection);
    for (size_t c = 0; c < prototype_count(model); c++)
        project_centred(model, model->means + c * size, model->projected_means + c * size);
}

void ts_discriminant_focus(ts_discriminant *model, float softness, float pull) {
    assert(sqrtf(1 + softness * softness) * TS_PROTOTYPE_UNIT < INT16_MAX);
    ts_focus *focus = &model->focus;
    ts_focus_start(focus);
    focus->components = model->size;
    focus->prototype_count = pull > 0 ? prototype_count(model) : 0;
    focus->softness = softness;
    focus->pull = focus->prototype_count > 0 ? pull : 0;
    focus->sharpness = SHARPNESS;
    focus->prototypes = model->prototypes;
    focus->offsets = model->offsets;
    focus->stretches = model->stretches;
    for (size_t c = 0; c < focus->prototype_count; c++) {
        float prototype[TS_FOCUS_SIZE];
        memcpy(prototype, model->projected_means + c * model->size, model->size * sizeof(float));
        model->stretches[c] = (float)ts_focus_normalize(focus, prototype);
        model->offsets[c] = 0;
        for (size_t i = 0; i < model->size; i++) {
            float stored = rintf(prototype[i] * TS_PROTOTYPE_UNIT);
            model->prototypes[i * focus->prototype_count + c] = (int16_t)stored;
            model->offsets[c] -= prototype[i] * prototype[i] / 2;
        }
    }
}
