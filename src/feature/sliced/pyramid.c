#include "feature/sliced/pyramid.h"

#include <assert.h>
#include <stdlib.h>

#include "feature/sliced/mirror.h"

enum {
    PAD = 2 * TS_ROW_MARGIN,
    /* Rows of one stride in a level; a row of pixels takes two. */
    LEVEL_ROWS = 2 * TS_TAPS + 2 + 1 + TS_FILTERED_ROWS + TS_LOCAL_ROWS +
                 TS_HISTORY_ROWS * (TS_LONGEST_LAG + 1),
};

typedef struct {
    size_t width, height;
    size_t received, measured; /* rows of pixels, and rows of points */
    int16_t *incoming;         /* the next row of pixels, with room for PAD on both sides */
    int16_t *ring;             /* the last TS_TAPS rows, split */
    ts_level_rows rows;
} level;

typedef struct {
    const ts_sliced_kernels *kernels;
    ts_row_observer observe;
    void *context;
    level levels[TS_LEVELS];
} pyramid;

/* Leaves a vector's room before and after the values of a row. */
static size_t stride_for(size_t width) {
    return (ts_halved(width) + PAD + 3 * (size_t)TS_MAX_LANES - 1) / TS_MAX_LANES * TS_MAX_LANES;
}

static int16_t *take_rows(int16_t **memory, size_t count, size_t stride) {
    int16_t *rows = *memory + TS_MAX_LANES;
    *memory += count * stride;
    return rows;
}

static void lay_out(level *at, int16_t **memory) {
    ts_level_rows *rows = &at->rows;
    rows->points = ts_halved(at->width);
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

static int16_t *ring_row(const level *at, size_t y) {
    return at->ring + y % TS_TAPS * 2 * at->rows.stride;
}

/* Mirrors the ends of the incoming row, and splits it into the ring. */
static void receive(const pyramid *scan, level *at) {
    int16_t *pixels = at->incoming;
    for (ptrdiff_t x = -PAD; x < 0; x++)
        pixels[x] = pixels[ts_mirrored(x, at->width)];
    for (size_t x = at->width; x < 2 * at->rows.points + PAD; x++)
        pixels[x] = pixels[ts_mirrored((ptrdiff_t)x, at->width)];
    int16_t *row = ring_row(at, at->received);
    at->received++;
    scan->kernels->split(pixels - PAD, at->rows.half, row, row + at->rows.half);
}

/* Whether the ring holds all the rows of pixels under the next row of points. */
static bool ready(const level *at) {
    return at->measured < ts_halved(at->height) &&
           (at->received == at->height || at->received > 2 * at->measured + TS_HALF_TAPS);
}

/* Moves the level's window and history on to its next row of points. */
static void step_down(level *at) {
    ts_level_rows *rows = &at->rows;
    ptrdiff_t top = 2 * (ptrdiff_t)at->measured + 1 - TS_HALF_TAPS;
    for (ptrdiff_t t = 0; t < TS_TAPS; t++)
        rows->window[t] = ring_row(at, ts_mirrored(top + t, at->height));
    int16_t *oldest = rows->history[TS_LONGEST_LAG];
    for (size_t age = TS_LONGEST_LAG; age > 0; age--)
        rows->history[age] = rows->history[age - 1];
    rows->history[0] = oldest;
    rows->rows_above = at->measured;
    at->measured++;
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
        step_down(at);
        if (depth + 1 == TS_LEVELS) {
            scan->observe(scan->context, depth, &at->rows, NULL);
            continue;
        }
        level *next = at + 1;
        scan->kernels->reduce(&at->rows, next->incoming);
        scan->observe(scan->context, depth, &at->rows, next->incoming);
        receive(scan, next);
        depth++;
    }
}

static ts_status read_rows(pyramid *scan, const ts_image *image, ts_box box, float *grey,
                           const ts_cancel *cancel, ts_error *error) {
    for (uint32_t y = 0; y < box.height; y++) {
        TS_TRY(ts_cancel_row(cancel, y, box.width, error));
        ts_image_grey_row(image, box.x, box.y + y, box.width, grey);
        scan->kernels->quantise(grey, box.width, scan->levels[0].incoming);
        advance(scan);
    }
    assert(scan->levels[TS_LEVELS - 1].measured == ts_points_along(box.height, TS_LEVELS - 1));
    return TS_OK;
}

ts_status ts_pyramid_scan(const ts_sliced_kernels *kernels, const ts_image *image, ts_box box,
                          ts_row_observer observe, void *context, const ts_cancel *cancel,
                          ts_error *error) {
    pyramid scan = {.kernels = kernels, .observe = observe, .context = context};
    size_t values = TS_MAX_LANES; /* for alignment */
    size_t width = box.width;
    size_t height = box.height;
    for (size_t depth = 0; depth < TS_LEVELS; depth++) {
        scan.levels[depth] =
            (level){.width = width, .height = height, .rows.fine = depth < TS_FINE_LEVELS};
        values += LEVEL_ROWS * stride_for(width);
        width = ts_halved(width);
        height = ts_halved(height);
    }
    float *grey = malloc(box.width * sizeof *grey);
    int16_t *memory = calloc(values, sizeof *memory);
    ts_status status = grey && memory ? TS_OK : ts_no_memory(error);
    if (status == TS_OK) {
        int16_t *unused = memory + -((uintptr_t)memory / sizeof *memory) % TS_MAX_LANES;
        for (size_t depth = 0; depth < TS_LEVELS; depth++)
            lay_out(&scan.levels[depth], &unused);
        status = read_rows(&scan, image, box, grey, cancel, error);
    }
    free(grey);
    free(memory);
    return status;
}
