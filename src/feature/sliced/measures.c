#include "feature/sliced/measures.h"

#include <assert.h>
#include <math.h>

#include "base/maths.h"
#include "feature/sliced/pyramid.h"

/* Each put_ function writes its measures at `out`, and returns the place after them. */

/* The mean of the quantile function between each two edges. The tails get narrow bands. */
static double *put_quantiles(double *out, const uint32_t histogram[TS_BINS]) {
    static const uint64_t percent[TS_QUANTILES + 1] = {0, 3, 10, 22, 40, 60, 78, 90, 97, 100};
    uint64_t count = 0;
    for (size_t bin = 0; bin < TS_BINS; bin++)
        count += histogram[bin];
    size_t bin = 0;
    uint64_t left = 100 * (uint64_t)histogram[0];
    for (size_t q = 0; q < TS_QUANTILES; q++) {
        const uint64_t mass = (percent[q + 1] - percent[q]) * count;
        uint64_t wanted = mass;
        uint64_t sum = 0;
        while (wanted > left) {
            sum += left * bin;
            wanted -= left;
            left = 100 * (uint64_t)histogram[++bin];
        }
        left -= wanted;
        *out++ = (double)(sum + wanted * bin) / (double)mass;
    }
    return out;
}

static double *put_ramp(double *out, const int64_t *sums, size_t steps, double count) {
    for (size_t k = 0; k < steps; k++)
        *out++ = (double)(sums[k] - (k + 1 < steps ? sums[k + 1] : 0)) / count;
    return out;
}

/* The Fourier transform, over angle, of the logarithms of one band's mean magnitudes. */
static double *put_ring(double *out, const int64_t sums[TS_ANGLES], double points,
                        double *oriented) {
    static const double half_root = 0.70710678118654752;
    const double cosine[TS_ANGLES] = {1, half_root, 0, -half_root, -1, -half_root, 0, half_root};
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
            x += ring[k] * cosine[harmonic * k % TS_ANGLES];
            y += ring[k] * cosine[(harmonic * k + 6) % TS_ANGLES];
        }
        oriented[(2 * harmonic - 2) * TS_LEVELS * TS_BANDS] = x;
        oriented[(2 * harmonic - 1) * TS_LEVELS * TS_BANDS] = y;
        if (harmonic <= 2)
            *out++ = sqrt(sqrt(x * x + y * y + 5e-5));
    }
    return out;
}

static double *put_lags(double *out, const ts_level_totals *level, double points) {
    const double line_squared = (double)level->sums[TS_SUM_LINE_SQUARED] / points;
    for (size_t k = 0; k < TS_LAGS; k++) {
        const size_t lag = (size_t)1 << k;
        size_t pairs = (level->columns > lag ? (level->columns - lag) * level->rows : 0) +
                       (level->rows > lag ? (level->rows - lag) * level->columns : 0);
        const double count = pairs ? (double)pairs : 1;
        *out++ = ts_log((double)level->sums[TS_SUM_ENERGY_CHANGE + k] / count + 8);
        *out++ = (double)level->sums[TS_SUM_LINE_AGREEMENT + k] / count / (line_squared + 4);
    }
    return out;
}

static double *put_level(double *out, const ts_level_totals *level, size_t depth,
                         double *oriented) {
    const int64_t *sums = level->sums;
    const double points = (double)(level->columns * level->rows);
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
        *out++ = sqrt(level->patterns[i] / (4 * points) + 0.001);
    return out;
}

ts_status ts_measure_texture(const ts_sliced_kernels *kernels, const ts_band bands[TS_BANDS],
                             const ts_image *image, const ts_cancel *cancel,
                             ts_texture_measures *out, ts_error *error) {
    ts_pyramid_totals totals;
    TS_TRY(ts_pyramid_scan(kernels, bands, image, cancel, &totals, error));
    double *next = put_quantiles(out->isotropic, totals.greys);
    for (size_t depth = 0; depth < TS_LEVELS; depth++)
        next = put_level(next, &totals.levels[depth], depth, out->oriented);
    assert(next == out->isotropic + TS_ISOTROPIC_MEASURES);
    return TS_OK;
}

/* Counts the blocks whose top row is `y`. The last row and column repeat to fill a block. */
static void count_color_row(const ts_color_kernels *kernels, const ts_image *image, uint32_t y,
                            ts_color_counts *counts) {
    float rows[2][3][2 * TS_COLOR_BATCH];
    for (uint32_t x = 0; x < image->width; x += 2 * TS_COLOR_BATCH) {
        uint32_t count =
            image->width - x < 2 * TS_COLOR_BATCH ? image->width - x : 2 * TS_COLOR_BATCH;
        for (uint32_t i = 0; i < 2; i++) {
            ts_image_rgb_row(image, x, y + i < image->height ? y + i : y, count, rows[i][0],
                             rows[i][1], rows[i][2]);
            for (size_t channel = 0; count % 2 && channel < 3; channel++)
                rows[i][channel][count] = rows[i][channel][count - 1];
        }
        kernels->count_colors(rows, (count + 1) / 2, counts);
    }
}

ts_status ts_measure_color(const ts_color_kernels *kernels, const ts_image *image,
                           const ts_cancel *cancel, double out[TS_COLOR_MEASURES],
                           ts_error *error) {
    ts_color_counts counts = {0};
    for (uint32_t y = 0; y < image->height; y += 2) {
        if (y % (2 * ts_rows_between_polls(image)) == 0)
            TS_TRY(ts_cancel_poll(cancel, error));
        count_color_row(kernels, image, y, &counts);
    }
    for (size_t slice = 0; slice < TS_COLOR_SLICES; slice++)
        out = put_quantiles(out, counts.slices[slice]);
    uint64_t total = 0;
    for (size_t cell = 0; cell < TS_COLOR_CELLS; cell++)
        total += counts.cells[cell];
    for (size_t cell = 0; cell < TS_COLOR_CELLS; cell++)
        out[cell] = sqrt((double)counts.cells[cell] / (double)total);
    return TS_OK;
}
