#include "learn/learn.h"

#include <math.h>
#include <stdlib.h>

#include "learn/fold.h"
#include "learn/lens_writer.h"
#include "simd/distance_kernels.h"

/* The settings that are tried, in every combination. The first of each is the usual best. */
static const double SHRINKAGES[] = {0.55, 0.9, 0.15, 0.01};
static const double FLOORS[] = {0.4, 0.005};
static const float SOFTNESSES[] = {0.1F, 3};

/* A lens that gains less, and that wrong labels can hardly make worse than no lens. */
static const double GENTLE_SHRINKAGE = 0.95;
static const double GENTLE_FLOOR = 1;
static const double GENTLE_SHARE_OF_PULL = 0.4;

/* Labels look sound when the usual lens puts this share of (own, other) pairs in the right order.
 * Clean labels of hard data give about 0.88, and a fifth of wrong ones take that below 0.8. */
static const double SOUND_ORDER = 0.82;

/* Where the pull fades, as multiples of a held-out row's mean squared distance from its label. */
static const double FADE_START = 1.5;
static const double FADE_END = 4;
static const double LARGEST_SQUARE = 1e30; /* which a float holds */

static const double DEFAULT_PULL = 0.9;
/* In standard errors: how far other settings must beat the favourite, and a lens beat chance. */
static const double MARGIN_OVER_FAVOURITE = 2;
static const double MARGIN_OVER_CHANCE = 3.3;

enum {
    SCALINGS = 2,
    MOST_TRIALS = 1 + SCALINGS * TS_COUNT(SHRINKAGES) * TS_COUNT(FLOORS) * TS_COUNT(SOFTNESSES),
    MOST_QUERIES = TS_FOLDS * TS_FOLD_ROWS,
    LEAST_FLAWLESS = 6,   /* queries, too few for the margin, that are not all right by chance */
    ENOUGH_QUERIES = 700, /* no more folds are run after this many */
};

/* One combination of settings, and its scores over the folds so far. */
typedef struct {
    ts_scaling scaling;
    double shrinkage, floor;
    float softness, pull;
    size_t queries;
    ts_query_score total;
    double squared_distances; /* from each query to the nearest label's mean */
    float precisions[MOST_QUERIES];
} trial;

typedef struct {
    const ts_examples *sample;
    const ts_learn_settings *settings;
    const ts_learn_kernels *kernels;
    const ts_distance_kernels *distance_kernels;
    const ts_cancel *cancel;
    ts_space spaces[SCALINGS];
    ts_discriminant models[SCALINGS];
    size_t scaling_count;
    trial plain; /* with no lens */
    trial trials[MOST_TRIALS];
    size_t trial_count;
    /* The present fold, and its rows at each stage of the present trial. */
    ts_fold fold;
    double points[TS_FOLD_ROWS * TS_FOCUS_SIZE];
    float components[TS_FOLD_ROWS][TS_FOCUS_SIZE];
    uint8_t results[TS_FOLD_ROWS][TS_FOCUS_SIZE];
} learner;

void ts_learn_read_options(ts_options *options, ts_learn_settings *out) {
    *out = (ts_learn_settings){.pull = DEFAULT_PULL};
    ts_option_real(options, "shrinkage", 0.001, 1, &out->shrinkage);
    ts_option_real(options, "pull", 0, 4, &out->pull);
}

static void record_query(trial *scored, const ts_fold *fold, size_t query, const float *distances) {
    const ts_query_score score = ts_fold_score(fold, query, distances);
    scored->precisions[scored->queries++] = (float)score.precision;
    scored->total.precision += score.precision;
    scored->total.rate += score.rate;
    scored->total.lead += score.lead;
    scored->total.variance += score.variance;
}

static float plain_distance(const learner *self, size_t a, size_t b) {
    const ts_vector first = ts_examples_vector(self->sample, self->fold.rows[a]);
    const ts_vector second = ts_examples_vector(self->sample, self->fold.rows[b]);
    if (first.kind.element == TS_U8)
        return (float)self->distance_kernels->l1_u8(first.payload, second.payload, first.count);
    /* Halving the mean keeps the largest floats' distances within a float. */
    double sum = self->distance_kernels->l1_f32(first.payload, second.payload, first.count);
    return (float)(sum / first.count / 2);
}

static ts_status score_plain(learner *self, ts_error *error) {
    for (size_t query = 0; query < self->fold.queries; query++) {
        TS_TRY(ts_cancel_step(self->cancel, query, self->fold.count * self->sample->kind.length,
                              error));
        float distances[TS_FOLD_ROWS];
        for (size_t i = 0; i < self->fold.count; i++)
            distances[i] = plain_distance(self, query, i);
        record_query(&self->plain, &self->fold, query, distances);
    }
    return TS_OK;
}

/* Takes the fold's components through the focus to the very bytes that a search would compare. */
static void score_focus(learner *self, const ts_focus *focus, trial *scored) {
    for (size_t i = 0; i < self->fold.count; i++) {
        float components[TS_FOCUS_SIZE];
        memcpy(components, self->components[i], sizeof components);
        const double squared = ts_focus_apply(focus, self->kernels, components, self->results[i]);
        if (i < self->fold.queries)
            scored->squared_distances += squared;
    }
    for (size_t query = 0; query < self->fold.queries; query++) {
        float distances[TS_FOLD_ROWS];
        for (size_t i = 0; i < self->fold.count; i++)
            distances[i] = (float)self->distance_kernels->l1_u8(self->results[query],
                                                                self->results[i], TS_FOCUS_SIZE);
        record_query(scored, &self->fold, query, distances);
    }
}

/* The settings that cost most to change come first, and so change least often. The usual
 * trial is the first, and the gentle one the last. */
static void list_trials(learner *self) {
    const double fixed = self->settings->shrinkage;
    const double *shrinkages = fixed > 0 ? &fixed : SHRINKAGES;
    const size_t shrinkage_count = fixed > 0 ? 1 : TS_COUNT(SHRINKAGES);
    for (size_t scaling = 0; scaling < self->scaling_count; scaling++) {
        for (size_t s = 0; s < shrinkage_count; s++) {
            for (size_t f = 0; f < TS_COUNT(FLOORS); f++) {
                for (size_t h = 0; h < TS_COUNT(SOFTNESSES); h++) {
                    trial *next = &self->trials[self->trial_count++];
                    next->scaling = (ts_scaling)scaling;
                    next->shrinkage = shrinkages[s];
                    next->floor = FLOORS[f];
                    next->softness = SOFTNESSES[h];
                    next->pull = (float)self->settings->pull;
                }
            }
        }
    }
    if (fixed == 0) {
        trial *gentle = &self->trials[self->trial_count++];
        gentle->scaling = TS_SCALE_TOGETHER;
        gentle->shrinkage = GENTLE_SHRINKAGE;
        gentle->floor = GENTLE_FLOOR;
        gentle->softness = SOFTNESSES[0];
        gentle->pull = (float)(GENTLE_SHARE_OF_PULL * self->settings->pull);
    }
}

static ts_status train_without_queries(learner *self, ts_discriminant *model, ts_error *error) {
    for (size_t i = 0; i < self->fold.count; i++) {
        TS_TRY(ts_cancel_step(self->cancel, i, model->space->inputs * model->size, error));
        ts_space_point(model->space, self->fold.rows[i], self->points + i * model->size);
    }
    ts_discriminant_train(model,
                          &(ts_left_out){self->fold.queries, self->points, self->fold.classes});
    return TS_OK;
}

/* Scores every trial on the present fold, redoing only the steps whose settings have changed. */
static ts_status score_trials(learner *self, ts_error *error) {
    for (size_t t = 0; t < self->trial_count; t++) {
        TS_TRY(ts_cancel_poll(self->cancel, error));
        trial *now = &self->trials[t];
        ts_discriminant *model = &self->models[now->scaling];
        const bool retrain = t == 0 || now->scaling != now[-1].scaling;
        const bool reshrink = retrain || now->shrinkage != now[-1].shrinkage;
        const bool reweigh = reshrink || now->floor != now[-1].floor;
        if (retrain)
            TS_TRY(train_without_queries(self, model, error));
        if (reshrink)
            ts_discriminant_shrink(model, now->shrinkage);
        if (reweigh) {
            ts_discriminant_weigh(model, now->floor);
            for (size_t i = 0; i < self->fold.count; i++)
                ts_discriminant_project(model, self->points + i * model->size, self->components[i]);
        }
        ts_discriminant_focus(model, now->softness, now->pull);
        score_focus(self, &model->focus, now);
    }
    return TS_OK;
}

static ts_status add_scaling(learner *self, ts_scaling scaling, ts_error *error) {
    ts_space *space = &self->spaces[scaling];
    self->scaling_count++;
    TS_TRY(ts_space_make(self->kernels, self->sample, scaling, self->cancel, space, error));
    return ts_discriminant_start(space, self->cancel, &self->models[scaling], error);
}

/* These descriptors give every byte the same spread, so scaling the bytes apart gains nothing. */
static bool has_even_values(ts_descriptor descriptor) {
    return descriptor >= TS_GABOR_SLICED && descriptor <= TS_GABOR_SLICED_INVARIANT_COLOR;
}

static ts_status cross_validate(learner *self, ts_error *error) {
    TS_TRY(add_scaling(self, TS_SCALE_TOGETHER, error));
    if (!has_even_values(self->sample->kind.descriptor))
        TS_TRY(add_scaling(self, TS_SCALE_APART, error));
    list_trials(self);
    for (size_t fold = 0; fold < TS_FOLDS && self->plain.queries < ENOUGH_QUERIES; fold++) {
        ts_fold_make(self->sample, fold, &self->fold);
        if (self->fold.queries == 0)
            continue;
        TS_TRY(score_plain(self, error));
        TS_TRY(score_trials(self, error));
    }
    return TS_OK;
}

/* Rows of a class find each other, so their scores come in like pairs. */
static double independent_queries(const learner *self) {
    return fmin((double)self->plain.queries / 2, (double)self->sample->count);
}

/* How much more precise `a` is than `b`, less `margin` standard errors of that difference. */
static double sure_gain(const learner *self, const trial *a, const trial *b, double margin) {
    const double queries = (double)a->queries;
    const double mean = (a->total.precision - b->total.precision) / queries;
    double squares = 0;
    for (size_t i = 0; i < a->queries; i++) {
        double deviation = a->precisions[i] - b->precisions[i] - mean;
        squares += deviation * deviation;
    }
    return mean - margin * sqrt(squares / queries / independent_queries(self));
}

/* The usual settings, or the gentle ones if those gain nothing or the labels look noisy. */
static const trial *favourite_trial(const learner *self) {
    const trial *usual = &self->trials[0];
    if (self->settings->shrinkage > 0)
        return usual;
    const bool sound = 0.5 + usual->total.lead / (double)usual->queries >= SOUND_ORDER;
    if (sound && usual->total.precision > self->plain.total.precision)
        return usual;
    return &self->trials[self->trial_count - 1];
}

/* With few queries the best score is mostly luck, so the favourite stands unless clearly beaten. */
static const trial *best_trial(const learner *self) {
    const trial *favourite = favourite_trial(self);
    const trial *best = favourite;
    for (size_t t = 0; t < self->trial_count; t++) {
        const trial *other = &self->trials[t];
        if (other->total.precision > best->total.precision &&
            sure_gain(self, other, favourite, MARGIN_OVER_FAVOURITE) > 0)
            best = other;
    }
    return best;
}

static ts_learn_outcome judge(const learner *self, const trial *best) {
    if (self->settings->shrinkage > 0)
        return TS_LEARNED;
    const double queries = (double)best->queries;
    const double error_by_chance = sqrt(best->total.variance / queries / independent_queries(self));
    const bool flawless = best->queries >= LEAST_FLAWLESS && best->total.precision >= queries;
    if (!flawless && best->total.lead / queries < MARGIN_OVER_CHANCE * error_by_chance)
        return TS_NO_BETTER_THAN_CHANCE;
    if (best->total.precision <= self->plain.total.precision)
        return TS_NO_BETTER_THAN_PLAIN;
    return TS_LEARNED;
}

static float percent_rate(const trial *scored) {
    return (float)fmin(100 * scored->total.rate / (double)scored->queries, 100);
}

static ts_status learn_lens(learner *self, ts_buffer *lens, ts_learn_report *report,
                            ts_error *error) {
    TS_TRY(cross_validate(self, error));
    const trial *best = best_trial(self);
    ts_lens_record *record = &report->record;
    report->outcome = judge(self, best);
    *record = (ts_lens_record){.rows = self->sample->rows_added,
                               .labels = (uint32_t)self->sample->class_count,
                               .shrinkage = 1,
                               .before = percent_rate(&self->plain),
                               .after = percent_rate(&self->plain)};
    if (report->outcome != TS_LEARNED)
        return ts_lens_write_neutral(self->sample, record, lens, error);
    record->shrinkage = (float)best->shrinkage;
    record->after = percent_rate(best);
    ts_discriminant *model = &self->models[best->scaling];
    ts_discriminant_train(model, &(ts_left_out){0});
    ts_discriminant_shrink(model, best->shrinkage);
    ts_discriminant_weigh(model, best->floor);
    ts_discriminant_focus(model, best->softness, best->pull);
    const double usual_square = best->squared_distances / (double)best->queries;
    const double bounded_square = fmin(fmax(usual_square, 0), LARGEST_SQUARE);
    model->focus.fade_start = (float)(FADE_START * bounded_square);
    model->focus.fade_end = (float)(FADE_END * bounded_square);
    return ts_lens_write(model, record, lens, error);
}

ts_status ts_learn(ts_examples *sample, const ts_learn_settings *settings, ts_cpu cpu,
                   const ts_cancel *cancel, ts_buffer *lens, ts_learn_report *report,
                   ts_error *error) {
    TS_TRY(ts_examples_finish(sample, error));
    if (sample->class_count < 2)
        return ts_fail(
            error, TS_INVALID,
            "all the rows have one label; a lens needs at least two labels to tell apart");
    if (sample->count == sample->class_count)
        return ts_fail(error, TS_INVALID,
                       "no label has two different vectors; a lens needs examples of what is "
                       "alike, and about five for each label");
    learner *self = calloc(1, sizeof *self);
    if (!self)
        return ts_no_memory(error);
    self->sample = sample;
    self->settings = settings;
    self->kernels = TS_PATH_SELECT(ts_learn_kernels, cpu);
    self->distance_kernels = TS_PATH_SELECT(ts_distances, cpu);
    self->cancel = cancel;
    ts_status status = learn_lens(self, lens, report, error);
    for (size_t scaling = 0; scaling < SCALINGS; scaling++) {
        ts_discriminant_free(&self->models[scaling]);
        ts_space_free(&self->spaces[scaling]);
    }
    free(self);
    return status;
}
