/* Cross-validation: which rows a fold holds out, and how well they find each other.
 *
 * Held-out rows are searched for among held-out rows, since a lens places its training rows better
 * than it will place any other. Only a class of under four rows, which cannot spare two, lends its
 * training rows to the search. */
#ifndef TS_LEARN_FOLD_H
#define TS_LEARN_FOLD_H

#include "learn/examples.h"

enum {
    TS_FOLDS = 5,
    TS_FOLD_ROWS = 384, /* at most: three rows of each of 128 classes */
};

typedef struct {
    size_t queries; /* the first rows, which are held out */
    size_t count;
    const ts_example *rows[TS_FOLD_ROWS];
    uint32_t classes[TS_FOLD_ROWS];
} ts_fold;

void ts_fold_make(const ts_examples *sample, size_t index, ts_fold *out);

/* One query's result. The query itself is not counted. */
typedef struct {
    double precision; /* average precision, from 0 to 1 */
    double rate;      /* the share of its class among as many results as the class has rows */
    double lead;      /* the share of (own, other) pairs in the right order, less a half */
    double variance;  /* of `lead`, if the order were random */
} ts_query_score;

/* `distances` has the query's distance to each row of the fold. Ties count against it. */
ts_query_score ts_fold_score(const ts_fold *fold, size_t query, const float *distances);

#endif
