#include "feature/sliced/totals.h"

#include <assert.h>
#include <string.h>

#include "feature/sliced/coverage.h"
#include "feature/sliced/pyramid.h"

/* A lane of the 32-bit sums holds these and one more row of the widest image. */
enum { POINTS_BETWEEN_FLUSHES = 1 << 14 };

typedef struct {
    ts_level_sums sums[TS_LEVELS];
    size_t unflushed[TS_LEVELS]; /* points */
    const ts_sliced_kernels *kernels;
    const ts_band *bands;
    const ts_coverage *coverage; /* null if every point counts */
    ts_texture_totals *totals;
} totaller;

/* Empties a level's 32-bit sums into its totals. */
static void flush(totaller *self, size_t depth) {
    ts_level_sums *sums = &self->sums[depth];
    for (size_t i = 0; i < TS_SUMS; i++)
        for (size_t lane = 0; lane < TS_MAX_LANES / 2; lane++)
            self->totals->levels[depth].sums[i] += sums->lanes[i][lane];
    memset(sums->lanes, 0, sizeof sums->lanes);
    self->unflushed[depth] = 0;
}

/* Counts a row's points, and their pairs with those to the left and above, where some are masked.
 */
static void count_valid(const ts_level_rows *rows, ts_level_totals *level) {
    const int16_t *valid = rows->valid;
    uint32_t points = 0;
    for (size_t x = 0; x < rows->points; x++)
        points += (uint16_t)valid[x];
    level->points += points;
    for (size_t k = 0; k < TS_LAGS; k++) {
        const size_t lag = (size_t)1 << k;
        const int16_t *left = valid - lag;
        const int16_t *above = rows->history[lag] + TS_HISTORY_VALID * rows->stride;
        uint32_t pairs = 0;
        for (size_t x = 0; x < rows->points; x++)
            pairs += (uint32_t)(valid[x] * (left[x] + above[x]));
        level->pairs[k] += pairs;
    }
}

/* Adds a row to the histograms: each point once, or as `weights` says if that is not null. */
static inline void count_bins(const ts_level_rows *rows, const int16_t *weights,
                              const int16_t *greys, size_t depth, ts_texture_totals *totals) {
    const int16_t *energies = rows->history[0] + TS_HISTORY_ENERGY * rows->stride;
    uint32_t *histogram = totals->levels[depth].energies;
    const size_t points = rows->points;
    for (size_t x = 0; x < points; x++)
        histogram[ts_energy_bin(energies[x])] += weights ? (uint16_t)weights[x] : 1U;
    if (depth > 0)
        return;
    for (size_t x = 0; x < points; x++)
        totals->greys[ts_grey_bin(greys[x])] += weights ? (uint16_t)weights[x] : 1U;
}

static void add_row(void *context, size_t depth, const ts_level_rows *rows,
                    const int16_t *reduced) {
    totaller *self = context;
    if (self->coverage)
        ts_coverage_row(self->coverage, depth, rows->rows_above, rows->valid);
    self->kernels->measure_row(self->bands, rows, &self->sums[depth]);
    if (self->coverage) {
        count_valid(rows, &self->totals->levels[depth]);
        count_bins(rows, rows->valid, reduced, depth, self->totals);
    } else {
        count_bins(rows, NULL, reduced, depth, self->totals);
    }
    self->unflushed[depth] += rows->points;
    if (self->unflushed[depth] >= POINTS_BETWEEN_FLUSHES)
        flush(self, depth);
}

static void finish_level(totaller *self, const ts_image *image, size_t depth) {
    ts_level_totals *level = &self->totals->levels[depth];
    flush(self, depth);
    self->kernels->count_patterns(&self->sums[depth]);
    memcpy(level->patterns, self->sums[depth].patterns, sizeof level->patterns);
    if (!self->coverage) {
        const size_t columns = ts_points_along(image->width, depth);
        const size_t rows = ts_points_along(image->height, depth);
        level->points = columns * rows;
        for (size_t k = 0; k < TS_LAGS; k++)
            level->pairs[k] = ts_pairs_within(columns, rows, (size_t)1 << k);
    }
    assert(level->points > 0);
}

ts_status ts_total_texture(const ts_sliced_kernels *kernels, const ts_band bands[TS_BANDS],
                           const ts_image *image, const ts_cancel *cancel,
                           ts_texture_totals *totals, ts_error *error) {
    ts_coverage *coverage = NULL;
    if (image->mask)
        TS_TRY(ts_coverage_new(image, cancel, &coverage, error));
    memset(totals, 0, sizeof *totals);
    totaller self = {.kernels = kernels, .bands = bands, .coverage = coverage, .totals = totals};
    const ts_box whole = {0, 0, image->width, image->height};
    ts_status status = ts_pyramid_scan(kernels, image, whole, add_row, &self, cancel, error);
    for (size_t depth = 0; depth < TS_LEVELS && status == TS_OK; depth++)
        finish_level(&self, image, depth);
    ts_coverage_free(coverage);
    return status;
}
