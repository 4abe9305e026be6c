/* Area averaging in integers, rounded once to 16 bits. The sums are exact, so the result does not
 * depend on the CPU path or on how the stored rows lie, and orientation can wait until afterwards.
 *
 * Along a side reduced from `from` pixels to `to`, lengths are counted in units that make an old
 * pixel `to` long and a new one `from` long. */
#include <stdlib.h>
#include <string.h>

#include "image/pixels/image.h"
#include "image/pixels/pixel_kernels.h"

typedef struct {
    uint32_t from, to;
} side;

/* A boundary between new pixels lies `part` units into old pixel `pixel`. */
typedef struct {
    uint32_t pixel, part;
} boundary;

typedef struct {
    side across, down; /* as stored */
    boundary *ends;    /* of each new column */
    uint32_t *sums;    /* of each old column over one new row, and a spare pixel of zeros */
    uint64_t *before;  /* the total of `sums` to the left of each old column */
} reduction;

static void sum_rows(const ts_image *image, const reduction *plan, uint32_t y) {
    const ts_pixel_kernels *kernels = TS_PATH_SELECT(ts_pixels, image->cpu);
    size_t count = (size_t)plan->across.from * image->channels;
    side down = plan->down;
    memset(plan->sums, 0, count * sizeof *plan->sums);
    for (uint32_t at = y * down.from, end = at + down.from; at < end;) {
        uint32_t row = at / down.to, row_end = (row + 1) * down.to;
        uint32_t weight = (row_end < end ? row_end : end) - at;
        kernels->accumulate((const uint8_t *)image->pixels + (row * count << image->wide),
                            image->wide, count, weight, plan->sums);
        at += weight;
    }
}

static inline void sum_columns(const reduction *plan, size_t channels, double scale,
                               uint16_t *out) {
    const uint32_t *sums = plan->sums;
    uint64_t *before = plan->before, total[3] = {0}, previous[3] = {0};
    side across = plan->across;
    for (size_t x = 0; x <= across.from; x++)
        for (size_t c = 0; c < channels; c++) {
            before[x * channels + c] = total[c];
            total[c] += sums[x * channels + c];
        }
    for (size_t x = 0; x < across.to; x++) {
        boundary end = plan->ends[x];
        for (size_t c = 0; c < channels; c++) {
            size_t at = end.pixel * channels + c;
            /* It may wrap, which leaves the difference right. */
            uint64_t integral = before[at] * across.to + (uint64_t)sums[at] * end.part;
            out[x * channels + c] =
                (uint16_t)((double)(int64_t)(integral - previous[c]) * scale + 0.5);
            previous[c] = integral;
        }
    }
}

static ts_status average(const ts_image *image, const reduction *plan, const ts_cancel *cancel,
                         uint16_t *out, ts_error *error) {
    for (uint32_t x = 0; x < plan->across.to; x++) {
        uint32_t end = (x + 1) * plan->across.from;
        plan->ends[x] = (boundary){end / plan->across.to, end % plan->across.to};
    }
    double scale = (image->wide ? 1.0 : 257.0) / ((double)image->width * image->height);
    for (uint32_t y = 0; y < plan->down.to; y++, out += (size_t)plan->across.to * image->channels) {
        if (y % 64 == 63)
            TS_TRY(ts_cancel_poll(cancel, error));
        sum_rows(image, plan, y);
        if (image->channels == 1)
            sum_columns(plan, 1, scale, out);
        else
            sum_columns(plan, 3, scale, out);
    }
    return TS_OK;
}

static uint32_t shrink(uint32_t length, uint32_t longest, uint32_t max_side) {
    uint32_t to = (uint32_t)(((uint64_t)length * max_side + longest / 2) / longest);
    return to ? to : 1;
}

ts_size ts_size_reduced(uint32_t width, uint32_t height, uint32_t max_side) {
    uint32_t longest = width > height ? width : height;
    if (max_side == 0 || longest <= max_side)
        return (ts_size){width, height};
    return (ts_size){shrink(width, longest, max_side), shrink(height, longest, max_side)};
}

static ts_status resize_pixels(const ts_image *image, ts_size size, const ts_cancel *cancel,
                               ts_image *out, ts_error *error) {
    side width = {image->width, size.width}, height = {image->height, size.height};
    bool transposed = ts_orientation_transposes(image->orientation);
    reduction plan = {.across = transposed ? height : width, .down = transposed ? width : height};
    size_t columns = ((size_t)plan.across.from + 1) * image->channels;
    plan.ends = malloc(plan.across.to * sizeof *plan.ends);
    plan.sums = calloc(columns, sizeof *plan.sums);
    plan.before = malloc(columns * sizeof *plan.before);
    uint16_t *pixels = malloc((size_t)width.to * height.to * image->channels * sizeof *pixels);
    ts_status status = plan.ends && plan.sums && plan.before && pixels
                           ? average(image, &plan, cancel, pixels, error)
                           : ts_no_memory(error);
    free(plan.ends);
    free(plan.sums);
    free(plan.before);
    if (status != TS_OK) {
        free(pixels);
        return status;
    }
    *out = *image;
    out->pixels = pixels;
    out->mask = NULL;
    out->width = width.to;
    out->height = height.to;
    out->wide = true;
    return TS_OK;
}

ts_status ts_image_resize(const ts_image *image, uint32_t width, uint32_t height,
                          const ts_cancel *cancel, ts_image *out, ts_error *error) {
    *out = (ts_image){0};
    if (width == image->width && height == image->height)
        return ts_image_crop(image, (ts_box){0, 0, width, height}, out, error);
    TS_TRY(resize_pixels(image, (ts_size){width, height}, cancel, out, error));
    if (!image->mask)
        return TS_OK;
    ts_image mask = *image, shares;
    mask.channels = 1;
    mask.wide = false;
    mask.pixels = image->mask;
    ts_status status = resize_pixels(&mask, (ts_size){width, height}, cancel, &shares, error);
    if (status != TS_OK) {
        ts_image_free(out);
        return status;
    }
    out->mask = shares.pixels;
    for (size_t i = 0; i < (size_t)width * height; i++)
        out->mask[i] = ((const uint16_t *)shares.pixels)[i] > 128;
    return TS_OK;
}

ts_status ts_image_resize_box(const ts_image *image, ts_box box, uint32_t width, uint32_t height,
                              const ts_cancel *cancel, ts_image *out, ts_error *error) {
    if (box.width == image->width && box.height == image->height)
        return ts_image_resize(image, width, height, cancel, out, error);
    if (box.width == width && box.height == height)
        return ts_image_crop(image, box, out, error);
    ts_image part;
    *out = (ts_image){0};
    TS_TRY(ts_image_crop(image, box, &part, error));
    ts_status status = ts_image_resize(&part, width, height, cancel, out, error);
    ts_image_free(&part);
    return status;
}

ts_status ts_image_reduce(ts_image *image, uint32_t max_side, const ts_cancel *cancel,
                          ts_error *error) {
    ts_size size = ts_size_reduced(image->width, image->height, max_side);
    if (size.width == image->width && size.height == image->height)
        return TS_OK;
    ts_image reduced;
    TS_TRY(ts_image_resize(image, size.width, size.height, cancel, &reduced, error));
    ts_image_free(image);
    *image = reduced;
    return TS_OK;
}
