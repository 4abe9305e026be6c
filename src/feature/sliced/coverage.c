/* The mask goes down the pyramid by the same filter as the pixels, which gives each point the share
 * of its surroundings that holds data, from 0 to FULL. */
#include "feature/sliced/coverage.h"

#include <stdlib.h>

#include "feature/sliced/mirror.h"
#include "feature/sliced/pyramid.h"

enum {
    FULL = 255,
    TAPS = 6,
    MARGIN = TAPS / 2, /* mirrored values at each end of a row */
    /* A point counts if it has this much of the best share on its level. Measuring against the
     * best leaves thin or holed shapes some points on every level. */
    NEEDED_PERCENT = 90,
};

static const uint16_t BINOMIAL[TAPS] = {1, 5, 10, 10, 5, 1}; /* in 32nds */

typedef struct {
    size_t width, height;
    uint8_t *shares;
    uint8_t needed;
} plane;

struct ts_coverage {
    plane levels[TS_LEVELS];
    uint8_t *mask_row; /* scratch */
    uint16_t *sums;    /* scratch: a row after the vertical filter, with its margins */
};

/* Row `y` of what level `depth` is reduced from, `width` long. */
static const uint8_t *source_row(const ts_coverage *coverage, const ts_image *image, size_t depth,
                                 size_t y, size_t width) {
    if (depth > 0)
        return coverage->levels[depth - 1].shares + y * width;
    uint8_t *row = coverage->mask_row;
    ts_image_mask_row(image, 0, (uint32_t)y, image->width, row);
    for (size_t x = 0; x < width; x++)
        row[x] = (uint8_t)(row[x] * FULL);
    return row;
}

static void reduce_row(ts_coverage *coverage, const ts_image *image, size_t depth, size_t y) {
    const plane *level = &coverage->levels[depth];
    const size_t width = depth ? level[-1].width : image->width;
    const size_t height = depth ? level[-1].height : image->height;
    uint16_t *sums = coverage->sums + MARGIN;
    for (size_t x = 0; x < width; x++)
        sums[x] = 0;
    for (size_t t = 0; t < TAPS; t++) {
        const size_t from = ts_mirrored((ptrdiff_t)(2 * y + t) + 1 - MARGIN, height);
        const uint8_t *row = source_row(coverage, image, depth, from, width);
        for (size_t x = 0; x < width; x++)
            sums[x] = (uint16_t)(sums[x] + BINOMIAL[t] * row[x]);
    }
    for (ptrdiff_t x = 0; x < MARGIN; x++) {
        sums[-1 - x] = sums[ts_mirrored(-1 - x, width)];
        sums[(ptrdiff_t)width + x] = sums[ts_mirrored((ptrdiff_t)width + x, width)];
    }
    const uint16_t *first_tap = sums + 1 - MARGIN;
    for (size_t x = 0; x < level->width; x++) {
        uint32_t sum = 512;
        for (size_t t = 0; t < TAPS; t++)
            sum += (uint32_t)BINOMIAL[t] * first_tap[2 * x + t];
        level->shares[y * level->width + x] = (uint8_t)(sum >> 10);
    }
}

static ts_status fill_level(ts_coverage *coverage, const ts_image *image, size_t depth,
                            const ts_cancel *cancel, ts_error *error) {
    plane *level = &coverage->levels[depth];
    level->width = ts_points_along(image->width, depth);
    level->height = ts_points_along(image->height, depth);
    level->shares = calloc(level->width, level->height);
    if (!level->shares)
        return ts_no_memory(error);
    uint8_t best = 0;
    for (size_t y = 0; y < level->height; y++) {
        TS_TRY(ts_cancel_row(cancel, y, image->width, error));
        reduce_row(coverage, image, depth, y);
        const uint8_t *shares = level->shares + y * level->width;
        for (size_t x = 0; x < level->width; x++)
            best = shares[x] > best ? shares[x] : best;
    }
    level->needed = (uint8_t)((best * NEEDED_PERCENT + 99) / 100);
    return TS_OK;
}

ts_status ts_coverage_new(const ts_image *image, const ts_cancel *cancel, ts_coverage **out,
                          ts_error *error) {
    ts_coverage *coverage = calloc(1, sizeof *coverage);
    if (!coverage)
        return ts_no_memory(error);
    coverage->mask_row = malloc(image->width);
    coverage->sums = calloc(image->width + 2 * MARGIN, sizeof *coverage->sums);
    ts_status status = coverage->mask_row && coverage->sums ? TS_OK : ts_no_memory(error);
    for (size_t depth = 0; depth < TS_LEVELS && status == TS_OK; depth++)
        status = fill_level(coverage, image, depth, cancel, error);
    if (status == TS_OK)
        *out = coverage;
    else
        ts_coverage_free(coverage);
    return status;
}

void ts_coverage_free(ts_coverage *coverage) {
    if (!coverage)
        return;
    for (size_t depth = 0; depth < TS_LEVELS; depth++)
        free(coverage->levels[depth].shares);
    free(coverage->mask_row);
    free(coverage->sums);
    free(coverage);
}

void ts_coverage_row(const ts_coverage *coverage, size_t depth, size_t y, int16_t *valid) {
    const plane level = coverage->levels[depth];
    const uint8_t *shares = level.shares + y * level.width;
    for (size_t x = 0; x < level.width; x++)
        valid[x] = (int16_t)(shares[x] >= level.needed);
}
