/* Learns a lens from a labelled sample, choosing its settings by cross-validation. */
#ifndef TS_LEARN_LEARN_H
#define TS_LEARN_LEARN_H

#include "base/cancel.h"
#include "base/options.h"
#include "learn/examples.h"
#include "learn/lens_format.h"
#include "simd/cpu.h"

typedef struct {
    double shrinkage; /* 0 lets cross-validation choose, and refuse a lens that gains nothing */
    double pull;
} ts_learn_settings;

void ts_learn_read_options(ts_options *options, ts_learn_settings *out);

typedef enum {
    TS_LEARNED,
    TS_NO_BETTER_THAN_CHANCE, /* the labels are too few or too noisy to tell from random ones */
    TS_NO_BETTER_THAN_PLAIN,  /* the vectors find their labels as well without a lens */
} ts_learn_outcome;

typedef struct {
    ts_learn_outcome outcome; /* the lens is neutral unless this is TS_LEARNED */
    ts_lens_record record;
} ts_learn_report;

/* Finishes the sample, which has at least one row, and replaces `lens` with a stored lens. Fails
 * unless there are two labels, and one of them has two different vectors. */
ts_status ts_learn(ts_examples *sample, const ts_learn_settings *settings, ts_cpu cpu,
                   const ts_cancel *cancel, ts_buffer *lens, ts_learn_report *report,
                   ts_error *error);

#endif
