#include "feature/sliced/pyramid.h"

#include <stdlib.h>
#include <string.h>

#include "feature/sliced/mirror.h"

enum {
    /* A lane of the 32-bit sums holds these and one more row of the widest image. */
    POINTS_BETWEEN_FLUSHES = 1 << 14,
    PAD = 2 * TS_ROW_MARGIN,
    /* Rows of one stride in a level; a row of pixels takes two. */
    LEVEL_ROWS = 2 * TS_TAPS + 2 + 1 + TS_FILTERED_ROWS + TS_LOCAL_ROWS +
                 TS_HISTORY_ROWS * (TS_LONGEST_LAG + 1),
};

typedef struct {
    size_t width, height;
    size_t received, measured; /* rows of pixels, and rows of points */
    size_t unflushed;          /* points */
    int16_t *incoming;         /* the next row of pixels, with room for PAD on both sides */
    int16_t *ring;             /* the last TS_TAPS rows, split */
    ts_level_rows rows;
} level;

typedef struct {
    const ts_sliced_kernels *kernels;
    const ts_band *bands;
    ts_pyramid_totals *totals;
    level levels[TS_LEVELS];
} pyramid;

static size_t halved(size_t size) {
    return (size + 1) / 2;
}

/* Leaves a vector's room before and after the values of a row. */
static size_t stride_for(size_t width) {
    return (halved(width) + PAD + 3 * (size_t)TS_MAX_LANES - 1) / TS_MAX_LANES * TS_MAX_LANES;
}

static int16_t *take_rows(int16_t **memory, size_t count, size_t stride) {
    int16_t *rows = *memory + TS_MAX_LANES;
    *memory += count * stride;
    return rows;
}

static void lay_out(level *at, int16_t **memory) {
    ts_level_rows *rows = &at->rows;
    rows->points = halved(at->width);
    rows->half = rows->points + PAD;
    rows->stride = stride_for(at->width);
    at->ring = take_rows(memory, 2 * (size_t)TS_TAPS, rows->stride);
    at->incoming = take_rows(memory, 2, rows->stride);
    rows->valid = take_rows(memory, 1, rows->stride);
    rows->filtered = take_rows(memory, TS_FILTERED_ROWS, rows->stride);
    rows->local = take_rows(memory, TS_LOCAL_ROWS, rows->stride);
    for (size_t age = 0; age <= TS_LONGEST_LAG; age++)
        rows->history[age] = take_rows(memory, TS_HISTORY_ROWS, rows->stride);
    for (size_t x = 0; x < rows->points; x++)
        rows->valid[x] = 1;
}

static void flush(level *at, ts_level_totals *totals) {
    for (size_t i = 0; i < TS_SUMS; i++)
        for (size_t lane = 0; lane < TS_MAX_LANES / 2; lane++)
            totals->sums[i] += at->rows.sums[i][lane];
    memset(at->rows.sums, 0, sizeof at->rows.sums);
    at->unflushed = 0;
}

static int16_t *ring_row(const level *at, size_t y) {
    return at->ring + y % TS_TAPS * 2 * at->rows.stride;
}

static void receive(const pyramid *scan, level *at) {
    int16_t *pixels = at->incoming;
    for (ptrdiff_t x = -PAD; x < 0; x++)
        pixels[x] = pixels[ts_mirrored(x, at->width)];
    for (size_t x = at->width; x < 2 * at->rows.points + PAD; x++)
        pixels[x] = pixels[ts_mirrored((ptrdiff_t)x, at->width)];
    int16_t *row = ring_row(at, at->received++);
    scan->kernels->split(pixels - PAD, at->rows.half, row, row + at->rows.half);
}

static bool ready(const level *at) {
    return at->measured < halved(at->height) &&
           (at->received == at->height || at->received > 2 * at->measured + TS_HALF_TAPS);
}

static void measure(pyramid *scan, size_t depth) {
    level *at = &scan->levels[depth];
    ts_level_rows *rows = &at->rows;
    ptrdiff_t top = 2 * (ptrdiff_t)at->measured + 1 - TS_HALF_TAPS;
    for (ptrdiff_t t = 0; t < TS_TAPS; t++)
        rows->window[t] = ring_row(at, ts_mirrored(top + t, at->height));
    int16_t *oldest = rows->history[TS_LONGEST_LAG];
    for (size_t age = TS_LONGEST_LAG; age > 0; age--)
        rows->history[age] = rows->history[age - 1];
    rows->history[0] = oldest;
    rows->rows_above = at->measured++;

    scan->kernels->measure_bands(scan->bands, rows);
    if (depth < TS_FINE_LEVELS)
        scan->kernels->measure_pixels(rows);
    at->unflushed += rows->points;
    if (at->unflushed >= POINTS_BETWEEN_FLUSHES)
        flush(at, &scan->totals->levels[depth]);
}

static void count_greys(const level *at, uint32_t greys[TS_BINS]) {
    for (size_t x = 0; x < at->width; x++)
        greys[(at->incoming[x] + 128 * 64 + 32) >> 6]++;
}

/* Takes in the first level's incoming row, and does all the work that it makes possible. A level
 * catches up before the one above it goes on, or its ring would lose rows. */
static void advance(pyramid *scan) {
    receive(scan, &scan->levels[0]);
    size_t depth = 0;
    while (depth > 0 || ready(&scan->levels[0])) {
        level *at = &scan->levels[depth];
        if (!ready(at)) {
            depth--;
            continue;
        }
        measure(scan, depth);
        if (depth + 1 == TS_LEVELS)
            continue;
        level *next = &scan->levels[++depth];
        scan->kernels->reduce(&at->rows, next->incoming);
        if (depth == 1)
            count_greys(next, scan->totals->greys);
        receive(scan, next);
    }
}

static ts_status read_rows(pyramid *scan, const ts_image *image, float *grey,
                           const ts_cancel *cancel, ts_error *error) {
    const uint32_t rows_between_polls = ts_rows_between_polls(image);
    for (uint32_t y = 0; y < image->height; y++) {
        if (y % rows_between_polls == 0)
            TS_TRY(ts_cancel_poll(cancel, error));
        ts_image_grey_row(image, 0, y, image->width, grey);
        scan->kernels->quantise(grey, image->width, scan->levels[0].incoming);
        advance(scan);
    }
    for (size_t depth = 0; depth < TS_LEVELS; depth++) {
        level *at = &scan->levels[depth];
        ts_level_totals *totals = &scan->totals->levels[depth];
        flush(at, totals);
        scan->kernels->count_patterns(&at->rows);
        totals->columns = at->rows.points;
        totals->rows = at->measured;
        memcpy(totals->energies, at->rows.energies, sizeof totals->energies);
        memcpy(totals->patterns, at->rows.patterns, sizeof totals->patterns);
    }
    return TS_OK;
}

ts_status ts_pyramid_scan(const ts_sliced_kernels *kernels, const ts_band bands[TS_BANDS],
                          const ts_image *image, const ts_cancel *cancel, ts_pyramid_totals *totals,
                          ts_error *error) {
    size_t values = TS_MAX_LANES; /* for alignment */
    for (size_t depth = 0, width = image->width; depth < TS_LEVELS; depth++, width = halved(width))
        values += LEVEL_ROWS * stride_for(width);
    const size_t grey_size = image->width * sizeof(float);
    float *grey = calloc(1, grey_size + values * sizeof(int16_t));
    if (!grey)
        return ts_no_memory(error);
    int16_t *memory = (int16_t *)(grey + image->width);
    memory += -((uintptr_t)memory / sizeof *memory) % TS_MAX_LANES;

    memset(totals, 0, sizeof *totals);
    pyramid scan = {.kernels = kernels, .bands = bands, .totals = totals};
    for (size_t depth = 0; depth < TS_LEVELS; depth++) {
        level *at = &scan.levels[depth];
        at->width = depth ? halved(at[-1].width) : image->width;
        at->height = depth ? halved(at[-1].height) : image->height;
        lay_out(at, &memory);
    }
    ts_status status = read_rows(&scan, image, grey, cancel, error);
    free(grey);
    return status;
}
