/* Pictures to draw on: a ts_image that is upright, with 8 bits a sample. */
#ifndef TS_RENDER_CANVAS_H
#define TS_RENDER_CANVAS_H

#include "image/pixels/image.h"

enum {
    TS_CANVAS_MOST_PIXELS = 1 << 25,
    TS_PAPER = 245, /* the grey of a new canvas */
};

typedef struct {
    uint8_t red, green, blue;
} ts_rgb;

/* A rectangle as a user gives it, in the original's upright pixels. It may stick out of them. */
typedef struct {
    double x, y, width, height;
} ts_area;

/* Each makes a canvas, which ts_image_free frees. A grey image can be copied to three channels. */
ts_status ts_canvas_new(uint32_t width, uint32_t height, uint32_t channels, ts_image *out,
                        ts_error *error);
ts_status ts_canvas_copy(const ts_image *image, uint32_t channels, ts_image *out, ts_error *error);

static inline uint8_t *ts_canvas_pixel(const ts_image *canvas, size_t x, size_t y) {
    return (uint8_t *)canvas->pixels + (y * canvas->width + x) * canvas->channels;
}

/* Copies `picture` into `canvas`, with each pixel as a square of side `magnification`. */
void ts_canvas_paste(ts_image *canvas, const ts_image *picture, uint32_t left, uint32_t top,
                     uint32_t magnification);

/* A grey canvas takes the green alone. */
void ts_canvas_fill(ts_image *canvas, ts_box box, ts_rgb colour);

/* Draws a bright line with a dark lining, which shows on any texture, just inside `box`. */
void ts_canvas_outline(ts_image *canvas, ts_box box);

/* The whole pixels of a picture that `area` covers, at least one. Fails if there are none. */
ts_status ts_area_clip(ts_area area, uint32_t width, uint32_t height, ts_box *out, ts_error *error);

/* Where a box of a picture of `width` by `height` lies in a reduced copy. Boxes that touch still
 * do, and none shrinks to nothing. */
ts_box ts_box_reduced(ts_box box, uint32_t width, uint32_t height, const ts_image *copy);

#endif
