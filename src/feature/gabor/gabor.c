/* Both descriptors are the mean and deviation of each filter's magnitude over windows: many small
 * ones, or one that covers the image. The image is filtered a block at a time, so memory does not
 * grow with it. */
#include "feature/gabor/gabor.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/maths.h"
#include "feature/gabor/kernels.h"

enum {
    WINDOW = 32,       /* pixels */
    MOST_WINDOWS = 16, /* along one side: just enough to cover 512 pixels */
};

/* In cycles per pixel. */
static const double point_frequencies[TS_GABOR_MAX_SCALES] = {0.25, 0.18, 0.13, 0.09, 0.06};
static const double moment_frequencies[] = {0.4, 0.2, 0.1, 0.05};

/* The Gaussian's deviation in wavelengths, which passes one octave. */
static const double envelope = 0.56;

/* The windows along one side of the image, in pixels. Each starts on the edge of a cell, and ends
 * on one or with the image. */
typedef struct {
    uint32_t count, length;
    uint32_t starts[MOST_WINDOWS];
} windows;

typedef struct {
    double sum[TS_GABOR_ORIENTATIONS];
    double squares[TS_GABOR_ORIENTATIONS];
} totals;

typedef struct {
    const ts_image *image;
    windows across, down;
    uint32_t scale_count;
    ts_gabor_scale scales[TS_GABOR_MAX_SCALES];
    ts_gabor_patch patch;
    ts_gabor_cell cells[TS_GABOR_CELLS][TS_GABOR_CELLS];
    totals totals[]; /* for each window, for each scale */
} survey;

static uint32_t smaller(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

static void design_scale(double frequency, ts_gabor_scale *scale) {
    double deviation = envelope / frequency;
    double gaussian[TS_GABOR_MARGIN + 1];
    double area = 0;
    double flat_gain[TS_GABOR_WAVES] = {0};
    scale->radius = (int)ceil(3 * deviation);
    assert(scale->radius <= TS_GABOR_MARGIN);
    for (int k = 0; k <= scale->radius; k++) {
        gaussian[k] = ts_exp(-k * k / (2 * deviation * deviation));
        area += (k ? 2 : 1) * gaussian[k];
    }
    for (int wave = 0; wave < TS_GABOR_WAVES; wave++) {
        ts_gabor_taps *taps = &scale->taps[wave];
        double step = frequency * ts_cos_turns(wave / (2.0 * TS_GABOR_ORIENTATIONS));
        for (int k = 0; k <= scale->radius; k++) {
            taps->even[k] = (float)(gaussian[k] / area * ts_cos_turns(step * k));
            taps->odd[k] = (float)(gaussian[k] / area * ts_sin_turns(step * k));
            flat_gain[wave] += (k ? 2.0 : 1.0) * taps->even[k];
        }
    }
    for (int wave = 0; wave < TS_GABOR_WAVES; wave++)
        scale->flat_gain[wave] = (float)(flat_gain[wave] * flat_gain[TS_GABOR_WAVES - 1 - wave]);
}

/* Where position `at` falls when a side of `size` pixels is continued by its mirror images. */
static uint32_t mirrored(int64_t at, uint32_t size) {
    int64_t period = 2 * (int64_t)size;
    at = (at % period + period) % period;
    return (uint32_t)(at < size ? at : period - 1 - at);
}

static void load_patch(const ts_image *image, uint32_t left, uint32_t top, ts_gabor_patch *patch) {
    uint32_t width = smaller(image->width - left, TS_GABOR_BLOCK);
    uint32_t height = smaller(image->height - top, TS_GABOR_BLOCK);
    uint32_t first = left - smaller(left, TS_GABOR_MARGIN);
    uint32_t count = smaller(left + width + TS_GABOR_MARGIN, image->width) - first;
    uint32_t columns[TS_GABOR_PATCH];
    float row[TS_GABOR_PATCH];
    for (uint32_t x = 0; x < width + 2 * TS_GABOR_MARGIN; x++)
        columns[x] = mirrored((int64_t)left + x - TS_GABOR_MARGIN, image->width) - first;

    /* The filters ignore a constant. Taking one out makes a flat image give exact zeros. */
    float level;
    ts_image_grey_row(image, left, top, 1, &level);
    for (uint32_t y = 0; y < height + 2 * TS_GABOR_MARGIN; y++) {
        uint32_t source = mirrored((int64_t)top + y - TS_GABOR_MARGIN, image->height);
        ts_image_grey_row(image, first, source, count, row);
        for (uint32_t x = 0; x < width + 2 * TS_GABOR_MARGIN; x++)
            patch->pixels[y][x % 2][x / 2] = row[columns[x]] - level;
    }
    patch->columns = (width + 1) / 2;
    patch->rows = (height + 1) / 2;
}

typedef struct {
    uint32_t from, to;
} cell_range;

/* The cells of the block at `origin` that lie in window `index`. */
static cell_range overlap(const windows *side, uint32_t index, uint32_t origin) {
    uint32_t from = side->starts[index] > origin ? side->starts[index] : origin;
    uint32_t to = smaller(side->starts[index] + side->length, origin + TS_GABOR_BLOCK);
    if (from >= to)
        return (cell_range){0, 0};
    return (cell_range){(from - origin) / TS_GABOR_CELL, (to - origin - 1) / TS_GABOR_CELL + 1};
}

static bool has_window(const windows *side, uint32_t origin) {
    for (uint32_t i = 0; i < side->count; i++)
        if (overlap(side, i, origin).to > 0)
            return true;
    return false;
}

static void add_cells(const survey *work, cell_range columns, cell_range rows, totals *out) {
    totals total = *out;
    for (uint32_t y = rows.from; y < rows.to; y++) {
        for (uint32_t x = columns.from; x < columns.to; x++) {
            for (size_t k = 0; k < TS_GABOR_ORIENTATIONS; k++) {
                total.sum[k] += work->cells[y][x].sum[k];
                total.squares[k] += work->cells[y][x].squares[k];
            }
        }
    }
    *out = total;
}

static void add_block(survey *work, uint32_t left, uint32_t top) {
    const ts_gabor_kernels *kernels = TS_PATH_SELECT(ts_gabor_paths, work->image->cpu);
    load_patch(work->image, left, top, &work->patch);
    for (size_t scale = 0; scale < work->scale_count; scale++) {
        kernels->filter(&work->patch, &work->scales[scale], work->cells);
        size_t window = 0;
        for (uint32_t y = 0; y < work->down.count; y++)
            for (uint32_t x = 0; x < work->across.count; x++, window++)
                add_cells(work, overlap(&work->across, x, left), overlap(&work->down, y, top),
                          &work->totals[window * work->scale_count + scale]);
    }
}

static ts_status add_blocks(survey *work, const ts_cancel *cancel, ts_error *error) {
    for (uint32_t top = 0; top < work->image->height; top += TS_GABOR_BLOCK) {
        for (uint32_t left = 0; left < work->image->width; left += TS_GABOR_BLOCK) {
            if (has_window(&work->down, top) && has_window(&work->across, left)) {
                TS_TRY(ts_cancel_poll(cancel, error));
                add_block(work, left, top);
            }
        }
    }
    return TS_OK;
}

/* For each window, scale and orientation: the mean, then the deviation, with white as 1. */
static ts_status measure(const ts_image *image, const double *frequencies, uint32_t scales,
                         windows across, windows down, const ts_cancel *cancel, float *out,
                         ts_error *error) {
    size_t total_count = (size_t)across.count * down.count * scales;
    survey *work = calloc(1, sizeof *work + total_count * sizeof(totals));
    if (!work)
        return ts_no_memory(error);
    work->image = image;
    work->across = across;
    work->down = down;
    work->scale_count = scales;
    for (size_t i = 0; i < scales; i++)
        design_scale(frequencies[i], &work->scales[i]);

    ts_status status = add_blocks(work, cancel, error);
    uint32_t samples = (across.length + 1) / 2 * ((down.length + 1) / 2);
    for (size_t i = 0; i < total_count; i++) {
        for (size_t k = 0; k < TS_GABOR_ORIENTATIONS; k++) {
            double mean = work->totals[i].sum[k] / samples;
            double variance = work->totals[i].squares[k] / samples - mean * mean;
            *out++ = (float)(mean / 255);
            *out++ = variance > 0 ? (float)(sqrt(variance) / 255) : 0;
        }
    }
    free(work);
    return status;
}

/* A window at every cell, or as many as are allowed, spread evenly. */
static windows spread_windows(uint32_t size) {
    windows side = {.length = smaller(size, WINDOW)};
    uint32_t last = (size - side.length) / TS_GABOR_CELL;
    side.count = smaller(last + 1, MOST_WINDOWS);
    for (uint32_t i = 1; i < side.count; i++)
        side.starts[i] = i * last / (side.count - 1) * TS_GABOR_CELL;
    return side;
}

size_t ts_gabor_point_count(const ts_image *image) {
    return (size_t)spread_windows(image->width).count * spread_windows(image->height).count;
}

ts_status ts_gabor_points(const ts_image *image, uint32_t scales, const ts_cancel *cancel,
                          float *out, ts_error *error) {
    return measure(image, point_frequencies, scales, spread_windows(image->width),
                   spread_windows(image->height), cancel, out, error);
}

ts_status ts_gabor_moments(const ts_image *image, const ts_cancel *cancel,
                           float out[TS_GABOR_MOMENTS_SIZE], ts_error *error) {
    TS_TRY(measure(image, moment_frequencies, TS_COUNT(moment_frequencies),
                   (windows){1, image->width, {0}}, (windows){1, image->height, {0}}, cancel, out,
                   error));
    /* Manjunath and Ma divide each value by its spread over the collection. A square root evens
     * them out as well, and needs no collection. */
    for (size_t i = 0; i < TS_GABOR_MOMENTS_SIZE; i++)
        out[i] = sqrtf(out[i]);
    return TS_OK;
}
