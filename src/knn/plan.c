/* The bound's mean grows with the total of the sums' deviations. Each value in turn goes to the
 * sum, and takes the sign, that adds most to that total. */
#include "knn/plan.h"

#include <math.h>
#include <stdlib.h>

enum { PASSES = 4, MOST_SAMPLES = 384, FEWEST_SAMPLES = 8, MOST_CELLS = 1 << 17 };

typedef struct {
    size_t count;               /* of samples */
    float *columns;             /* for each value, its differences */
    float (*sums)[TS_ROW_SUMS]; /* for each sample */
    float squares[TS_ROW_SUMS]; /* of each sum, over the samples */
    uint8_t *parts;             /* the plan so far */
} learner;

static size_t sample_limit(const ts_knn_space *space) {
    size_t count = MOST_CELLS / space->length;
    if (count < FEWEST_SAMPLES)
        return FEWEST_SAMPLES;
    return count < MOST_SAMPLES ? count : MOST_SAMPLES;
}

/* Scales each difference to a length of 1, so that no outlier decides and nothing overflows. */
static void fill_columns(const ts_knn_space *space, const uint8_t *const *a,
                         const uint8_t *const *b, const learner *l) {
    for (size_t i = 0; i < l->count; i++) {
        double distance = ts_separation(space, a[i], b[i]);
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

/* The sum and sign with which a value adds most to the total of the deviations. */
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

static void learn(learner *l, size_t length) {
    for (int pass = 0; pass < PASSES; pass++) {
        for (size_t value = 0; value < length; value++) {
            if (pass > 0)
                account(l, value, -1);
            l->parts[value] = best_part(l, value);
            account(l, value, 1);
        }
    }
}

/* Pairs of vectors whose differences are like those that a search meets. */
typedef struct {
    size_t count, limit;
    const uint8_t *from[MOST_SAMPLES], *to[MOST_SAMPLES];
} sample;

static void add_pair(sample *pairs, const uint8_t *from, const uint8_t *to) {
    if (pairs->count == pairs->limit)
        return;
    pairs->from[pairs->count] = from;
    pairs->to[pairs->count++] = to;
}

/* The rows that an exact search must rule out are about as far off as a centroid is from its
 * group's mean. These make up at most half of the sample. */
static void sample_centroids(const ts_directory *directory, sample *pairs) {
    const ts_knn_space *space = &directory->space;
    size_t stride = 2 * directory->live_count / pairs->limit + 1, next = 0;
    for (size_t index = 0; index < directory->means.count; index++) {
        const ts_rows *group = &directory->groups.items[index];
        for (; next < group->count; next += stride)
            add_pair(pairs, ts_row(space, group, next), ts_row(space, &directory->means, index));
        next -= group->count;
    }
}

uint8_t *ts_sum_plan_learn(const ts_directory *directory, const ts_member *members, size_t count) {
    const ts_knn_space *space = &directory->space;
    sample pairs = {.limit = sample_limit(space)};
    sample_centroids(directory, &pairs);
    size_t stride = count / (pairs.limit - pairs.count + 1) + 1;
    for (size_t i = 0; i < count; i += stride)
        if (ts_directory_list(directory, members[i].slot)->live)
            add_pair(&pairs, members[i].values, ts_directory_centroid(directory, members[i].slot));
    learner l = {.count = pairs.count,
                 .columns = calloc(pairs.count * space->length + 1, sizeof(float)),
                 .sums = calloc(pairs.count + 1, sizeof(float[TS_ROW_SUMS]))};
    if (l.columns && l.sums)
        l.parts = malloc(space->length);
    if (l.parts) {
        fill_columns(space, pairs.from, pairs.to, &l);
        learn(&l, space->length);
    }
    free(l.columns);
    free(l.sums);
    return l.parts;
}
