#include "feature/sliced/measures.h"

#include <assert.h>
#include <math.h>

#include "base/maths.h"
#include "feature/sliced/colors.h"
#include "feature/sliced/totals.h"

/* Each put_ function writes its measures at `out`, and returns the place after them. */

/* Counts in hundredths of a sample, so that the bands' edges are whole numbers. */
static double *put_quantiles(double *out, const uint32_t histogram[TS_BINS]) {
    uint64_t count = 0;
    for (size_t bin = 0; bin < TS_BINS; bin++)
        count += histogram[bin];
    size_t bin = 0;
    uint64_t left = 100 * (uint64_t)histogram[0];
    for (size_t q = 0; q < TS_QUANTILES; q++) {
        const uint64_t mass = (TS_QUANTILE_PERCENTS[q + 1] - TS_QUANTILE_PERCENTS[q]) * count;
        uint64_t wanted = mass;
        uint64_t sum = 0;
        while (wanted > left) {
            sum += left * bin;
            wanted -= left;
            bin++;
            assert(bin < TS_BINS);
            left = 100 * (uint64_t)histogram[bin];
        }
        left -= wanted;
        *out++ = (double)(sum + wanted * bin) / (double)mass;
    }
    return out;
}

/* The mean of each step less that of the next, and the last as it is. */
static double *put_ramp(double *out, const int64_t *sums, size_t steps, double count) {
    for (size_t k = 0; k + 1 < steps; k++)
        *out++ = (double)(sums[k] - sums[k + 1]) / count;
    *out++ = (double)sums[steps - 1] / count;
    return out;
}

/* The Fourier transform, over angle, of the logarithms of one band's mean magnitudes. */
static double *put_ring(double *out, const int64_t sums[TS_ANGLES], double points,
                        double *oriented) {
    double ring[TS_ANGLES];
    double mean = 0;
    for (size_t k = 0; k < TS_ANGLES; k++) {
        ring[k] = ts_log((double)sums[k] / points) / TS_ANGLES;
        mean += ring[k];
    }
    *out++ = mean;
    for (size_t harmonic = 1; harmonic <= TS_HARMONICS; harmonic++) {
        double x = 0;
        double y = 0;
        for (size_t k = 0; k < TS_ANGLES; k++) {
            x += ring[k] * TS_EIGHTH_COSINES[harmonic * k % TS_ANGLES];
            y += ring[k] * TS_EIGHTH_COSINES[(harmonic * k + 6) % TS_ANGLES];
        }
        oriented[(2 * harmonic - 2) * TS_LEVELS * TS_BANDS] = x;
        oriented[(2 * harmonic - 1) * TS_LEVELS * TS_BANDS] = y;
        if (harmonic <= 2)
            *out++ = sqrt(sqrt(x * x + y * y + TS_HARMONIC_FLOOR));
    }
    return out;
}

/* How much the energy changes, and how well the direction holds, over each lag. */
static double *put_lags(double *out, const ts_level_totals *level, double points) {
    const double line_squared = (double)level->sums[TS_SUM_LINE_SQUARED] / points;
    for (size_t k = 0; k < TS_LAGS; k++) {
        const int64_t *sums = level->sums + TS_SUM_LAGS + k * TS_LAG_SUMS;
        const double pairs = level->pairs[k] ? (double)level->pairs[k] : 1;
        *out++ = ts_log((double)sums[TS_LAG_ENERGY_CHANGE] / pairs + TS_CHANGE_FLOOR);
        *out++ = (double)sums[TS_LAG_LINE_AGREEMENT] / pairs / (line_squared + TS_LINE_FLOOR);
    }
    return out;
}

static double *put_level(double *out, const ts_level_totals *level, size_t depth,
                         double *oriented) {
    const int64_t *sums = level->sums;
    const double points = (double)level->points;
    for (size_t band = 0; band < TS_BANDS; band++)
        out = put_ring(out, sums + TS_SUM_MAGNITUDE + band * TS_ANGLES, points,
                       oriented + depth * TS_BANDS + band);
    out = put_quantiles(out, level->energies);
    out = put_ramp(out, sums + TS_SUM_LINE, TS_LINE_STEPS, points);
    out = put_ramp(out, sums + TS_SUM_CROSS, TS_CROSS_STEPS, points);
    out = put_ramp(out, sums + TS_SUM_POLARITY, TS_POLARITY_STEPS, points);
    *out++ = (double)sums[TS_SUM_LINE_ENERGY] / (double)sums[TS_SUM_ENERGY];
    *out++ = (double)sums[TS_SUM_CROSS_ENERGY] / (double)sums[TS_SUM_ENERGY];
    out = put_lags(out, level, points);
    if (depth >= TS_FINE_LEVELS)
        return out;
    out = put_ramp(out, sums + TS_SUM_RELIEF, TS_RELIEF_STEPS, 4 * points);
    for (size_t i = 0; i < TS_PATTERNS; i++)
        *out++ = sqrt(level->patterns[i] / (4 * points) + TS_SHARE_FLOOR);
    return out;
}

ts_status ts_measure_texture(const ts_sliced_kernels *kernels, const ts_band bands[TS_BANDS],
                             const ts_image *image, const ts_cancel *cancel,
                             ts_texture_measures *out, ts_error *error) {
    ts_texture_totals totals;
    TS_TRY(ts_total_texture(kernels, bands, image, cancel, &totals, error));
    double *next = put_quantiles(out->isotropic, totals.greys);
    for (size_t depth = 0; depth < TS_LEVELS; depth++)
        next = put_level(next, &totals.levels[depth], depth, out->oriented);
    assert(next == out->isotropic + TS_ISOTROPIC_MEASURES);
    return TS_OK;
}

ts_status ts_measure_color(const ts_color_kernels *kernels, const ts_image *image,
                           const ts_cancel *cancel, double out[TS_COLOR_MEASURES],
                           ts_error *error) {
    ts_color_counts counts;
    TS_TRY(ts_count_image_colors(kernels, image, cancel, &counts, error));
    for (size_t slice = 0; slice < TS_COLOR_SLICES; slice++)
        out = put_quantiles(out, counts.slices[slice]);
    uint64_t total = 0;
    for (size_t cell = 0; cell < TS_COLOR_CELLS; cell++)
        total += counts.cells[cell];
    for (size_t cell = 0; cell < TS_COLOR_CELLS; cell++)
        out[cell] = sqrt((double)counts.cells[cell] / (double)total);
    return TS_OK;
}
