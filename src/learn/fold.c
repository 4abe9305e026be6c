#include "learn/fold.h"

#include <assert.h>

enum {
    MOST_CLASSES = TS_FOLD_ROWS / 3,
    MOST_HELD = 32,     /* of one class */
    HELD_IN_ALL = 256,  /* which large classes share */
    SPARES_TWO_FROM = 4 /* rows in a class */
};

/* The queries of a large class rise and fall together, so a long list is no surer than a short one.
 */
static const double LEAST_VARIANCE = 0.05;

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

/* A run of a class's rows, which wraps round. */
typedef struct {
    size_t first, count;
} run;

static run held_rows(size_t rows, size_t class, size_t fold, size_t quota) {
    if (rows >= SPARES_TWO_FROM) {
        size_t count = least(rows / TS_FOLDS, quota);
        return (run){fold * rows / TS_FOLDS, count < 2 ? 2 : count};
    }
    /* Small classes take turns, so that some keep their spread for training in every fold. */
    size_t turn = (fold + class) % TS_FOLDS;
    return (run){turn, rows > 1 && turn < rows};
}

static void add_row(ts_fold *fold, const ts_examples *sample, size_t class, size_t row) {
    assert(fold->count < TS_FOLD_ROWS);
    fold->rows[fold->count] = &sample->classes[class].rows[row % sample->classes[class].count];
    fold->classes[fold->count++] = (uint32_t) class;
}

/* Lists the classes that the fold searches: those that can give a query first, and from another
 * start in each fold. Returns how many. */
static size_t choose_classes(const ts_examples *sample, size_t fold, size_t out[MOST_CLASSES]) {
    const size_t start = fold * sample->class_count / TS_FOLDS;
    size_t count = 0;
    for (int single = 0; single <= 1; single++) {
        for (size_t i = 0; i < sample->class_count && count < MOST_CLASSES; i++) {
            size_t class = (start + i) % sample->class_count;
            if ((sample->classes[class].count == 1) == single)
                out[count++] = class;
        }
    }
    return count;
}

void ts_fold_make(const ts_examples *sample, size_t index, ts_fold *out) {
    size_t classes[MOST_CLASSES];
    run held[MOST_CLASSES];
    const size_t count = choose_classes(sample, index, classes);
    out->count = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t quota = least(HELD_IN_ALL / count, MOST_HELD);
        held[i] = held_rows(sample->classes[classes[i]].count, classes[i], index, quota);
        for (size_t r = 0; r < held[i].count; r++)
            add_row(out, sample, classes[i], held[i].first + r);
    }
    out->queries = out->count;
    for (size_t i = 0; i < count; i++) {
        const size_t rows = sample->classes[classes[i]].count;
        for (size_t r = held[i].count; rows < SPARES_TWO_FROM && r < rows; r++)
            add_row(out, sample, classes[i], held[i].first + r);
    }
}

ts_query_score ts_fold_score(const ts_fold *fold, size_t query, const float *distances) {
    const uint32_t class = fold->classes[query];
    float own[MOST_HELD]; /* the distances to the rest of its class, rising */
    size_t owns = 0;
    for (size_t i = 0; i < fold->count; i++) {
        if (i == query || fold->classes[i] != class)
            continue;
        size_t place = owns++;
        for (; place > 0 && own[place - 1] > distances[i]; place--)
            own[place] = own[place - 1];
        own[place] = distances[i];
    }
    const size_t others = fold->count - 1 - owns;
    assert(owns > 0 && others > 0);
    ts_query_score score = {0};
    for (size_t k = 0; k < owns; k++) {
        uint32_t others_ahead = 0;
        for (size_t i = 0; i < fold->count; i++)
            others_ahead += (uint32_t)((distances[i] <= own[k]) & (fold->classes[i] != class));
        const size_t rank = k + 1 + others_ahead;
        score.precision += (double)(k + 1) / (double)(rank * owns);
        score.rate += (rank <= owns) / (double)owns;
        score.lead += (0.5 - others_ahead / (double)others) / (double)owns;
    }
    const double mann_whitney = (double)(owns + others + 1) / (double)(12 * owns * others);
    score.variance = mann_whitney > LEAST_VARIANCE ? mann_whitney : LEAST_VARIANCE;
    return score;
}
