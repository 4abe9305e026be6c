/* The fitted part of the default descriptor. `make fit` writes weights.c. */
#ifndef TS_FEATURE_SLICED_WEIGHTS_H
#define TS_FEATURE_SLICED_WEIGHTS_H

#include <stddef.h>
#include <stdint.h>

enum {
    TS_COMPONENTS = 128,     /* each half of a vector holds this many */
    TS_LARGEST_INPUT = 4095, /* to a whitening; its sums then fit 32 bits */
    /* The root mean square of a half's bytes, about 128. */
    TS_TEXTURE_AMPLITUDE = 36,
    TS_COLOR_AMPLITUDE = 28,
};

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
