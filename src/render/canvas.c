#include "render/canvas.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"

static uint32_t smaller(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

ts_status ts_canvas_new(uint32_t width, uint32_t height, uint32_t channels, ts_image *out,
                        ts_error *error) {
    assert(width > 0 && height > 0);
    size_t size = (size_t)width * height * channels;
    *out = (ts_image){.width = width, .height = height, .channels = channels};
    out->pixels = malloc(size);
    if (!out->pixels)
        return ts_no_memory(error);
    memset(out->pixels, TS_PAPER, size);
    return TS_OK;
}

/* `row` holds one row of the image's own samples. */
static void narrow_row(const ts_image *image, const void *row, uint32_t channels, uint8_t *out) {
    const uint8_t *bytes = row;
    const uint16_t *words = row;
    size_t channel_step = image->channels == 1 ? 0 : 1;
    for (size_t x = 0; x < image->width; x++)
        for (size_t c = 0; c < channels; c++) {
            size_t at = x * image->channels + c * channel_step;
            *out++ = image->wide ? (uint8_t)((words[at] + 128) / 257) : bytes[at];
        }
}

ts_status ts_canvas_copy(const ts_image *image, uint32_t channels, ts_image *out, ts_error *error) {
    assert(channels >= image->channels);
    void *row = calloc(image->width, ts_image_pixel_size(image));
    if (!row)
        return ts_no_memory(error);
    ts_status status = ts_canvas_new(image->width, image->height, channels, out, error);
    for (uint32_t y = 0; status == TS_OK && y < image->height; y++) {
        ts_image_copy_row(image, 0, y, image->width, row);
        narrow_row(image, row, channels, ts_canvas_pixel(out, 0, y));
    }
    free(row);
    return status;
}

void ts_canvas_paste(ts_image *canvas, const ts_image *picture, uint32_t left, uint32_t top,
                     uint32_t magnification) {
    assert(left + picture->width * magnification <= canvas->width);
    assert(top + picture->height * magnification <= canvas->height);
    size_t channel_step = picture->channels == 1 ? 0 : 1;
    for (uint32_t y = 0; y < picture->height * magnification; y++) {
        const uint8_t *from = ts_canvas_pixel(picture, 0, y / magnification);
        uint8_t *to = ts_canvas_pixel(canvas, left, top + y);
        for (uint32_t x = 0; x < picture->width; x++, from += picture->channels)
            for (uint32_t copy = 0; copy < magnification; copy++)
                for (size_t c = 0; c < canvas->channels; c++)
                    *to++ = from[c * channel_step];
    }
}

void ts_canvas_fill(ts_image *canvas, ts_box box, ts_rgb colour) {
    assert(box.x + box.width <= canvas->width && box.y + box.height <= canvas->height);
    for (uint32_t y = box.y; y < box.y + box.height; y++) {
        uint8_t *to = ts_canvas_pixel(canvas, box.x, y);
        if (canvas->channels == 1) {
            memset(to, colour.green, box.width);
            continue;
        }
        for (uint32_t x = 0; x < box.width; x++) {
            *to++ = colour.red;
            *to++ = colour.green;
            *to++ = colour.blue;
        }
    }
}

/* Paints the outermost `line` pixels of `box`, and returns what is left inside. */
static ts_box draw_frame(ts_image *canvas, ts_box box, uint32_t line, ts_rgb colour) {
    if (box.width <= 2 * line || box.height <= 2 * line) {
        ts_canvas_fill(canvas, box, colour);
        return (ts_box){box.x, box.y, 0, 0};
    }
    ts_canvas_fill(canvas, (ts_box){box.x, box.y, box.width, line}, colour);
    ts_canvas_fill(canvas, (ts_box){box.x, box.y + box.height - line, box.width, line}, colour);
    ts_canvas_fill(canvas, (ts_box){box.x, box.y, line, box.height}, colour);
    ts_canvas_fill(canvas, (ts_box){box.x + box.width - line, box.y, line, box.height}, colour);
    return (ts_box){box.x + line, box.y + line, box.width - 2 * line, box.height - 2 * line};
}

void ts_canvas_outline(ts_image *canvas, ts_box box) {
    /* A large picture is looked at reduced, so its lines are thicker, unless the box is small. */
    enum { PIXELS_PER_UNIT = 640, UNITS_PER_BOX = 16 };
    uint32_t longest = canvas->width > canvas->height ? canvas->width : canvas->height;
    uint32_t unit =
        1 + smaller(longest / PIXELS_PER_UNIT, smaller(box.width, box.height) / UNITS_PER_BOX);
    ts_box inside = draw_frame(canvas, box, 2 * unit, (ts_rgb){255, 214, 0});
    draw_frame(canvas, inside, unit, (ts_rgb){0, 0, 0});
}

/* A run of pixels along one side. */
typedef struct {
    uint32_t start, length;
} extent;

/* The length is 0 if the run lies wholly outside the side. */
static extent clip_extent(double start, double length, uint32_t side) {
    if (start >= side || start + length <= 0)
        return (extent){0, 0};
    double first = fmin(fmax(floor(start + 0.5), 0), side - 1);
    double end = fmax(fmin(floor(start + length + 0.5), side), first + 1);
    return (extent){(uint32_t)first, (uint32_t)(end - first)};
}

ts_status ts_area_clip(ts_area area, uint32_t width, uint32_t height, ts_box *out,
                       ts_error *error) {
    extent across = clip_extent(area.x, area.width, width);
    extent down = clip_extent(area.y, area.height, height);
    if (across.length == 0 || down.length == 0) {
        char x[TS_NUMBER_TEXT], y[TS_NUMBER_TEXT];
        return ts_fail(error, TS_INVALID,
                       "the box at (%s, %s) lies outside the picture of %ux%u pixels; give the "
                       "picture that the box was found in",
                       ts_format_real(area.x, x), ts_format_real(area.y, y), width, height);
    }
    *out = (ts_box){across.start, down.start, across.length, down.length};
    return TS_OK;
}

static extent reduce_extent(uint64_t start, uint64_t length, uint32_t from, uint32_t to) {
    uint32_t first = smaller((uint32_t)((start * to + from / 2) / from), to - 1);
    uint32_t end = (uint32_t)(((start + length) * to + from / 2) / from);
    return (extent){first, end > first ? end - first : 1};
}

ts_box ts_box_reduced(ts_box box, uint32_t width, uint32_t height, const ts_image *copy) {
    extent across = reduce_extent(box.x, box.width, width, copy->width);
    extent down = reduce_extent(box.y, box.height, height, copy->height);
    return (ts_box){across.start, down.start, across.length, down.length};
}
