/* The space in which a lens is learned: the sample's values centred and scaled, and for long
 * vectors reduced to their principal subspace. Labels play no part in it. */
#ifndef TS_LEARN_SPACE_H
#define TS_LEARN_SPACE_H

#include "base/cancel.h"
#include "learn/examples.h"
#include "learn/kernels.h"

typedef enum {
    TS_SCALE_TOGETHER, /* one factor, which keeps the values' relative weights */
    TS_SCALE_APART,    /* each value by its own deviation, for values in different units */
} ts_scaling;

typedef struct {
    const ts_learn_kernels *kernels;
    const ts_examples *sample;
    ts_scaling scaling;
    size_t inputs;
    size_t size;              /* dimensions: `inputs`, or TS_FOCUS_SIZE if that is fewer */
    double *centres, *scales; /* one of each for each input */
    double *basis;            /* a row for each input, or null if size == inputs */
} ts_space;

/* The caller frees `out`, also after a failure. */
ts_status ts_space_make(const ts_learn_kernels *kernels, const ts_examples *sample,
                        ts_scaling scaling, const ts_cancel *cancel, ts_space *out,
                        ts_error *error);
void ts_space_free(ts_space *space);

/* Writes the `size` coordinates of a row. */
void ts_space_point(const ts_space *space, const ts_example *row, double *out);

#endif
