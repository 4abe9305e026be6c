/* What the default descriptors measure in an image, before any fitted weight is applied. */
#ifndef TS_FEATURE_SLICED_MEASURES_H
#define TS_FEATURE_SLICED_MEASURES_H

#include "feature/sliced/color_kernels.h"
#include "feature/sliced/kernels.h"
#include "image/pixels/image.h"

enum {
    TS_QUANTILES = 9,
    TS_HARMONICS = 3,
    TS_RING_MEASURES = 3, /* a band's mean, and the strengths of its first two harmonics */

    /* Where each kind starts among a level's isotropic measures. */
    TS_AT_RINGS = 0,
    TS_AT_ENERGIES = TS_AT_RINGS + TS_BANDS * TS_RING_MEASURES,
    TS_AT_LINE = TS_AT_ENERGIES + TS_QUANTILES,
    TS_AT_CROSS = TS_AT_LINE + TS_LINE_STEPS,
    TS_AT_POLARITY = TS_AT_CROSS + TS_CROSS_STEPS,
    TS_AT_ENERGY_SHARES = TS_AT_POLARITY + TS_POLARITY_STEPS,
    TS_AT_LAGS = TS_AT_ENERGY_SHARES + 2,
    TS_LEVEL_MEASURES = TS_AT_LAGS + TS_LAGS * TS_LAG_SUMS,
    TS_AT_RELIEF = TS_LEVEL_MEASURES, /* on fine levels */
    TS_FINE_MEASURES = TS_RELIEF_STEPS + TS_PATTERNS,

    TS_ISOTROPIC_MEASURES =
        TS_QUANTILES + TS_LEVELS * TS_LEVEL_MEASURES + TS_FINE_LEVELS * TS_FINE_MEASURES,
    TS_ORIENTED_MEASURES = TS_HARMONICS * 2 * TS_LEVELS * TS_BANDS,
    TS_COLOR_QUANTILES = TS_COLOR_SLICES * TS_QUANTILES,
    TS_COLOR_MEASURES = TS_COLOR_QUANTILES + TS_COLOR_CELLS,
};

/* Where a level's isotropic measures start. The first level's follow the greys' quantiles. */
static inline size_t ts_level_measures(size_t depth) {
    return TS_QUANTILES + depth * (TS_LEVEL_MEASURES + TS_FINE_MEASURES);
}

/* A quantile is the mean of the quantile function between two of these. The tails get narrow
 * bands. */
static const uint32_t TS_QUANTILE_PERCENTS[TS_QUANTILES + 1] = {0,  3,  10, 22, 40,
                                                                60, 78, 90, 97, 100};

/* The cosine of k / 8 turns. A quarter turn back, 6 places on, it is the sine. */
static const double TS_EIGHTH_COSINES[TS_ANGLES] = {
    1,  0.70710678118654752,  0, -0.70710678118654752,
    -1, -0.70710678118654752, 0, 0.70710678118654752};

/* Each is added where a root, a logarithm or a quotient would magnify the noise near 0. */
static const double TS_HARMONIC_FLOOR = 5e-5;
static const double TS_CHANGE_FLOOR = 8;
static const double TS_LINE_FLOOR = 4;
static const double TS_SHARE_FLOOR = 0.001;

typedef struct {
    double isotropic[TS_ISOTROPIC_MEASURES]; /* unchanged when the image turns */
    double oriented[TS_ORIENTED_MEASURES];   /* by harmonic, cosine or sine, level and band */
} ts_texture_measures;

/* Both describe only the pixels that hold data, if the image has a mask and any do. */
ts_status ts_measure_texture(const ts_sliced_kernels *kernels, const ts_band bands[TS_BANDS],
                             const ts_image *image, const ts_cancel *cancel,
                             ts_texture_measures *out, ts_error *error);

/* Each slice's quantiles, from 0 to 255, and then the square root of each cell's share. */
ts_status ts_measure_color(const ts_color_kernels *kernels, const ts_image *image,
                           const ts_cancel *cancel, double out[TS_COLOR_MEASURES], ts_error *error);

#endif
