/* The bound's mean grows with the total of the sums' deviations. Each value in turn goes to the
 * sum, and takes the sign, that adds most to that total. */
#include "knn/sums.h"

#include <math.h>
#include <stdlib.h>

enum { PASSES = 4, MOST_SAMPLES = 384, FEWEST_SAMPLES = 8, MOST_CELLS = 1 << 17 };

typedef struct {
    size_t count;               /* of samples */
    float *columns;             /* for each value, its differences */
    float (*sums)[TS_ROW_SUMS]; /* for each sample */
    float squares[TS_ROW_SUMS]; /* of each sum, over the samples */
    uint8_t *parts;             /* for each value, twice its sum, and 1 more if it is subtracted */
} learner;

size_t ts_sum_plan_samples(const ts_space *space) {
    size_t count = MOST_CELLS / space->length;
    return count > MOST_SAMPLES ? MOST_SAMPLES : count < FEWEST_SAMPLES ? FEWEST_SAMPLES : count;
}

/* Scales each difference to a length of 1, so that no outlier decides and nothing overflows. */
static void fill_columns(const ts_space *space, const uint8_t *const *a, const uint8_t *const *b,
                         const learner *l) {
    for (size_t i = 0; i < l->count; i++) {
        double distance = ts_distance_to(space, a[i], b[i]);
        double scale = distance > 0 ? 1 / distance : 0;
        for (size_t j = 0; j < space->length; j++)
            l->columns[j * l->count + i] =
                (float)((ts_row_value(space, a[i], j) - ts_row_value(space, b[i], j)) * scale);
    }
}

/* `direction` is 1 to put the value in its part, and -1 to take it out. */
static void account(learner *l, size_t value, float direction) {
    const float *column = l->columns + value * l->count;
    size_t sum = l->parts[value] / 2;
    float sign = l->parts[value] % 2 ? -direction : direction, square = 0;
    for (size_t i = 0; i < l->count; i++) {
        l->sums[i][sum] += sign * column[i];
        square += l->sums[i][sum] * l->sums[i][sum];
    }
    l->squares[sum] = square;
}

static uint8_t best_part(const learner *l, size_t value) {
    const float *column = l->columns + value * l->count;
    float products[TS_ROW_SUMS] = {0}, square = 0, best_gain = 0;
    for (size_t i = 0; i < l->count; i++) {
        square += column[i] * column[i];
        for (size_t sum = 0; sum < TS_ROW_SUMS; sum++)
            products[sum] += column[i] * l->sums[i][sum];
    }
    size_t best = value % TS_ROW_SUMS;
    for (size_t sum = 0; sum < TS_ROW_SUMS; sum++) {
        float gain =
            sqrtf(l->squares[sum] + 2 * fabsf(products[sum]) + square) - sqrtf(l->squares[sum]);
        if (gain > best_gain) {
            best_gain = gain;
            best = sum;
        }
    }
    return (uint8_t)(2 * best + (products[best] < 0));
}

static void learn(learner *l, size_t length, ts_sum_plan *plan) {
    for (int pass = 0; pass < PASSES; pass++) {
        for (size_t value = 0; value < length; value++) {
            if (pass > 0)
                account(l, value, -1);
            l->parts[value] = best_part(l, value);
            account(l, value, 1);
        }
    }
    uint32_t listed = 0;
    for (size_t part = 0; part < TS_COUNT(plan->ends); part++) {
        for (size_t value = 0; value < length; value++)
            if (l->parts[value] == part)
                plan->order[listed++] = (uint16_t)value;
        plan->ends[part] = listed;
    }
}

ts_sum_plan *ts_sum_plan_new(const ts_space *space, const uint8_t *const *a,
                             const uint8_t *const *b, size_t count) {
    learner l = {.count = count,
                 .columns = calloc(count * space->length + 1, sizeof(float)),
                 .sums = calloc(count + 1, sizeof(float[TS_ROW_SUMS])),
                 .parts = malloc(space->length)};
    ts_sum_plan *plan = NULL;
    if (l.columns && l.sums && l.parts)
        plan = malloc(sizeof *plan + space->length * sizeof *plan->order);
    if (plan) {
        fill_columns(space, a, b, &l);
        learn(&l, space->length, plan);
    }
    free(l.columns);
    free(l.sums);
    free(l.parts);
    return plan;
}

static void sum_bytes(const ts_sum_plan *plan, const uint8_t *row, float *sums) {
    for (size_t sum = 0, at = 0; sum < TS_ROW_SUMS; sum++) {
        int32_t total = 0;
        for (; at < plan->ends[2 * sum]; at++)
            total += row[plan->order[at]];
        for (; at < plan->ends[2 * sum + 1]; at++)
            total -= row[plan->order[at]];
        sums[sum] = (float)total; /* exact: it is below 2^24 */
    }
}

static void sum_floats(const ts_sum_plan *plan, const uint8_t *row, float *sums) {
    for (size_t sum = 0, at = 0; sum < TS_ROW_SUMS; sum++) {
        double total = 0;
        for (; at < plan->ends[2 * sum]; at++)
            total += ts_load_f32(row + plan->order[at] * sizeof(float));
        for (; at < plan->ends[2 * sum + 1]; at++)
            total -= ts_load_f32(row + plan->order[at] * sizeof(float));
        sums[sum] = (float)(total * TS_FLOAT_SUM_SCALE);
    }
}

void ts_sum_row(const ts_space *space, const ts_sum_plan *plan, const uint8_t *row,
                float sums[TS_ROW_SUMS]) {
    (space->floats ? sum_floats : sum_bytes)(plan, row, sums);
}
