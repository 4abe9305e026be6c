/* Area averaging in integers, rounded once to 16 bits. The sums are exact, so the result does not
 * depend on the CPU path, on the pieces, or on how the stored rows lie, and orientation can wait
 * until afterwards.
 *
 * Along a side reduced from `from` pixels to `to`, lengths are counted in units that make an old
 * pixel `to` long and a new one `from` long. */
#include "image/pixels/reduce.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "image/pixels/pixel_kernels.h"

enum { MOST_WEIGHT = UINT16_MAX }; /* that a 32-bit sum of 16-bit samples has room for */

/* A boundary between new pixels lies `part` units into old pixel `pixel` of a piece. */
typedef struct {
    uint32_t pixel, part;
} boundary;

/* Sums for the pixels, or for the mask. */
typedef struct {
    size_t channels;
    uint32_t *columns; /* of each old column of a piece, and a spare pixel of zeros */
    uint64_t *areas;   /* of each new pixel, in a ring of the rows that are still open */
} plane;

struct ts_reducer {
    ts_reduction plan;
    ts_image result;
    bool wide; /* the pieces' samples */
    const ts_pixel_kernels *kernels;
    size_t open_rows;
    plane pixels, mask;
    uint64_t *before; /* the total of a plane's `columns` to the left of each */
    void *row;        /* an old row with its masked pixels at zero, or a mask that has none */

    /* Of the piece in hand. */
    uint32_t width;
    uint32_t first, count; /* the new columns that it touches */
    boundary *ends;        /* of each of those */
};

static bool allocate_plane(const ts_reducer *reducer, size_t channels, plane *out) {
    const ts_reduction *plan = &reducer->plan;
    out->channels = channels;
    out->columns = calloc(((size_t)plan->from.width + 1) * channels, sizeof *out->columns);
    out->areas = calloc(reducer->open_rows * plan->to.width * channels, sizeof *out->areas);
    return out->columns && out->areas;
}

static bool allocate(ts_reducer *reducer) {
    const ts_reduction *plan = &reducer->plan;
    ts_image *result = &reducer->result;
    size_t pixels = (size_t)plan->to.width * plan->to.height;
    size_t samples = ((size_t)plan->from.width + 1) * result->channels;
    result->pixels = malloc(pixels * ts_image_pixel_size(result));
    reducer->before = malloc(samples * sizeof *reducer->before);
    reducer->ends = malloc(plan->to.width * sizeof *reducer->ends);
    if (!result->pixels || !reducer->before || !reducer->ends ||
        !allocate_plane(reducer, result->channels, &reducer->pixels))
        return false;
    if (!plan->masked)
        return true;
    result->mask = malloc(pixels);
    reducer->row = malloc(samples * sizeof(uint16_t));
    return result->mask && reducer->row && allocate_plane(reducer, 1, &reducer->mask);
}

ts_status ts_reducer_new(const ts_reduction *plan, const ts_image *like, ts_reducer **out,
                         ts_error *error) {
    ts_size from = plan->from, to = plan->to, upright = ts_size_turned(to, like->orientation);
    assert(to.width > 0 && to.width <= from.width && to.width <= TS_MAX_SIDE);
    assert(to.height > 0 && to.height <= from.height && to.height <= TS_MAX_SIDE);
    assert((uint64_t)from.width * from.height <= TS_MAX_REDUCED_PIXELS);
    ts_reducer *reducer = calloc(1, sizeof *reducer);
    *out = NULL;
    if (!reducer)
        return ts_no_memory(error);
    reducer->plan = *plan;
    reducer->wide = like->wide;
    reducer->kernels = TS_PATH_SELECT(ts_pixels, like->cpu);
    reducer->open_rows = 1;
    if (plan->band_height) /* a band may start and end within new rows */
        reducer->open_rows = (size_t)((uint64_t)plan->band_height * to.height / from.height) + 2;
    reducer->result = (ts_image){.width = upright.width,
                                 .height = upright.height,
                                 .channels = like->channels,
                                 .cpu = like->cpu,
                                 .wide = true,
                                 .orientation = like->orientation};
    if (!allocate(reducer)) {
        ts_reducer_free(reducer);
        return ts_no_memory(error);
    }
    *out = reducer;
    return TS_OK;
}

void ts_reducer_free(ts_reducer *reducer) {
    if (!reducer)
        return;
    ts_image_free(&reducer->result);
    free(reducer->pixels.columns);
    free(reducer->pixels.areas);
    free(reducer->mask.columns);
    free(reducer->mask.areas);
    free(reducer->before);
    free(reducer->row);
    free(reducer->ends);
    free(reducer);
}

/* Finds the new columns that old columns `x` to `x + width` fall in. */
static void place_piece(ts_reducer *reducer, uint32_t x, uint32_t width) {
    uint64_t from = reducer->plan.from.width, to = reducer->plan.to.width;
    uint64_t start = x * to, end = (x + width) * to;
    reducer->width = width;
    reducer->first = (uint32_t)(start / from);
    reducer->count = (uint32_t)((end - 1) / from) + 1 - reducer->first;
    for (uint32_t i = 0; i + 1 < reducer->count; i++) {
        uint64_t at = (reducer->first + i + 1) * from - start;
        reducer->ends[i] = (boundary){(uint32_t)(at / to), (uint32_t)(at % to)};
    }
    reducer->ends[reducer->count - 1] = (boundary){width, 0};
}

/* Adds old row `y` of `image`, from column `x`, to the sums of columns. */
static void add_row(ts_reducer *reducer, const ts_image *image, uint32_t x, uint32_t y,
                    uint32_t weight) {
    size_t width = reducer->width, size = ts_image_pixel_size(image);
    size_t first = (size_t)y * ts_image_stored_size(image).width + x;
    const void *pixels = (const uint8_t *)image->pixels + first * size;
    if (reducer->plan.masked) {
        const uint8_t *mask = image->mask ? image->mask + first : memset(reducer->row, 1, width);
        reducer->kernels->accumulate(mask, false, width, weight, reducer->mask.columns);
    }
    if (image->mask) {
        uint8_t *row = memcpy(reducer->row, pixels, width * size);
        const uint8_t *mask = image->mask + first;
        for (size_t i = 0; i < width; i++)
            if (!mask[i])
                memset(row + i * size, 0, size);
        pixels = row;
    }
    reducer->kernels->accumulate(pixels, image->wide, width * image->channels, weight,
                                 reducer->pixels.columns);
}

static uint64_t *open_row(const ts_reducer *reducer, const plane *sums, uint32_t y) {
    return sums->areas + y % reducer->open_rows * reducer->plan.to.width * sums->channels;
}

/* Moves the sums of old columns into new row `y`. Inlined for each number of channels. */
static inline void sum_columns(const ts_reducer *reducer, const plane *sums, size_t channels,
                               uint32_t y) {
    const uint32_t *restrict columns = sums->columns;
    uint64_t *restrict before = reducer->before;
    uint64_t *restrict areas = open_row(reducer, sums, y) + reducer->first * channels;
    const uint64_t old_width = reducer->plan.to.width;
    const size_t width = reducer->width, count = reducer->count;
    uint64_t total[3] = {0}, previous[3] = {0};
    for (size_t x = 0; x <= width; x++)
        for (size_t c = 0; c < channels; c++) {
            before[x * channels + c] = total[c];
            total[c] += columns[x * channels + c];
        }
    for (size_t x = 0; x < count; x++) {
        boundary end = reducer->ends[x];
        for (size_t c = 0; c < channels; c++) {
            size_t at = end.pixel * channels + c;
            /* It may wrap, which leaves the difference right. */
            uint64_t integral = before[at] * old_width + (uint64_t)columns[at] * end.part;
            areas[x * channels + c] += integral - previous[c];
            previous[c] = integral;
        }
    }
}

static void flush_plane(const ts_reducer *reducer, const plane *sums, uint32_t y) {
    if (sums->channels == 1)
        sum_columns(reducer, sums, 1, y);
    else
        sum_columns(reducer, sums, 3, y);
    memset(sums->columns, 0, reducer->width * sums->channels * sizeof *sums->columns);
}

static void flush(const ts_reducer *reducer, uint32_t y) {
    flush_plane(reducer, &reducer->pixels, y);
    if (reducer->plan.masked)
        flush_plane(reducer, &reducer->mask, y);
}

/* Turns the sums of new row `y` into its pixels: the mean over the area that holds data. */
static void close_row(ts_reducer *reducer, uint32_t y) {
    const ts_reduction *plan = &reducer->plan;
    size_t width = plan->to.width, channels = reducer->pixels.channels;
    uint64_t *areas = open_row(reducer, &reducer->pixels, y);
    uint16_t *out = (uint16_t *)reducer->result.pixels + y * width * channels;
    uint64_t whole = (uint64_t)plan->from.width * plan->from.height;
    double unit = reducer->wide ? 1 : 257;
    if (!plan->masked) {
        reducer->kernels->scale(areas, width * channels, unit / (double)whole, out);
        return;
    }
    uint64_t *with_data = open_row(reducer, &reducer->mask, y);
    for (size_t x = 0; x < width; x++) {
        double scale = with_data[x] ? unit / (double)with_data[x] : 0;
        reducer->kernels->scale(areas + x * channels, channels, scale, out + x * channels);
        reducer->result.mask[y * width + x] = 2 * with_data[x] >= whole;
        with_data[x] = 0;
    }
}

/* Adds the units from `at` to `end` of a piece's height to new row `y`. */
static void add_span(ts_reducer *reducer, const ts_image *image, ts_box part, uint64_t at,
                     uint64_t end, uint32_t y) {
    uint64_t old_height = reducer->plan.to.height;
    uint32_t summed = 0;
    for (uint32_t row = (uint32_t)(at / old_height); at < end; row++) {
        uint64_t row_end = (row + 1) * old_height;
        uint32_t weight = (uint32_t)((row_end < end ? row_end : end) - at);
        if (summed + weight > MOST_WEIGHT) {
            flush(reducer, y);
            summed = 0;
        }
        add_row(reducer, image, part.x, part.y + row, weight);
        summed += weight;
        at += weight;
    }
    flush(reducer, y);
}

ts_status ts_reducer_add(ts_reducer *reducer, const ts_image *image, ts_box part, uint32_t x,
                         uint32_t y, const ts_cancel *cancel, ts_error *error) {
    const ts_reduction *plan = &reducer->plan;
    assert(image->wide == reducer->wide && image->channels == reducer->pixels.channels);
    assert(plan->masked || !image->mask);
    assert(part.width == plan->from.width || part.height <= plan->band_height);
    place_piece(reducer, x, part.width);
    bool ends_band = x + part.width == plan->from.width;
    uint64_t new_height = plan->from.height, old_height = plan->to.height;
    uint64_t top = y * old_height, bottom = (y + part.height) * old_height;
    size_t cost = (size_t)(part.width * (new_height / old_height));
    for (uint64_t at = top, step = 0; at < bottom; step++) {
        TS_TRY(ts_cancel_step(cancel, (size_t)step, cost, error));
        uint32_t row = (uint32_t)(at / new_height);
        uint64_t row_end = (row + 1) * new_height, end = row_end < bottom ? row_end : bottom;
        add_span(reducer, image, part, at - top, end - top, row);
        if (ends_band && end == row_end)
            close_row(reducer, row);
        at = end;
    }
    return TS_OK;
}

void ts_reducer_finish(ts_reducer *reducer, ts_image *out) {
    *out = reducer->result;
    reducer->result = (ts_image){0};
    ts_image_settle_mask(out);
}
