/* The fitted part of the default descriptor. `make fit` writes sliced_weights.c. */
#ifndef TS_FEATURE_SLICED_WEIGHTS_H
#define TS_FEATURE_SLICED_WEIGHTS_H

#include <stddef.h>
#include <stdint.h>

/* Component i is gain * sum over j of weights[i][j] * round((measure[j] - centre[j]) * scale[j]).
 * The most useful components come first. */
typedef struct {
    size_t measures, components;
    double gain;
    const float *centre, *scale;
    const int8_t *weights;
} ts_whitening;

extern const ts_whitening ts_isotropic_whitening, ts_oriented_whitening, ts_color_whitening;

#endif
