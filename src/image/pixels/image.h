/* Decoded images, as the descriptors see them: upright, opaque, and from 0 (black) to 255. */
#ifndef TS_IMAGE_PIXELS_IMAGE_H
#define TS_IMAGE_PIXELS_IMAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/cancel.h"
#include "simd/cpu.h"

enum { TS_MAX_SIDE = 65535, TS_MAX_PIXELS = 1 << 28 };

typedef struct {
    uint32_t width, height; /* upright */
    uint32_t channels;      /* 1 or 3 */
    ts_cpu cpu;
    void *pixels;        /* interleaved rows as the file stores them, from malloc */
    bool wide;           /* samples are uint16_t with white at 65535, not uint8_t */
    uint8_t orientation; /* EXIF's number for how the stored rows lie; 0 is upright too */
    /* Under alpha=mask, a byte for each pixel, stored as the pixels are and from malloc: 1 where it
     * holds data, and 0 where it holds only the mean of those that do. Null if all hold data. */
    uint8_t *mask;
} ts_image;

/* A rectangle of upright pixels. */
typedef struct {
    uint32_t x, y, width, height;
} ts_box;

typedef struct {
    uint32_t width, height;
} ts_size;

/* Whether a box has pixels, all of them inside a picture of this size. */
static inline bool ts_box_inside(ts_box box, uint32_t width, uint32_t height) {
    return box.width > 0 && box.x < width && box.width <= width - box.x && box.height > 0 &&
           box.y < height && box.height <= height - box.y;
}

/* The part that two boxes share, which must not be empty. */
ts_box ts_box_overlap(ts_box a, ts_box b);

/* The size, of the same shape, with neither side over `max_side`. 0 leaves it as it is. */
ts_size ts_size_reduced(uint32_t width, uint32_t height, uint32_t max_side);

/* These three make a new image, with its mask. On failure there is nothing to free. A box lies
 * inside the image. A new size is at least 1x1 and no larger than the old; each new pixel is the
 * mean over the part of its area that holds data, and holds data if that is at least half. */
ts_status ts_image_crop(const ts_image *image, ts_box box, ts_image *out, ts_error *error);
ts_status ts_image_resize(const ts_image *image, uint32_t width, uint32_t height,
                          const ts_cancel *cancel, ts_image *out, ts_error *error);
ts_status ts_image_resize_box(const ts_image *image, ts_box box, uint32_t width, uint32_t height,
                              const ts_cancel *cancel, ts_image *out, ts_error *error);

/* contrast=normalize: brings the grey of the pixels that hold data to one mean and deviation. */
ts_status ts_image_normalize(ts_image *image, const ts_cancel *cancel, ts_error *error);

/* Area-averages, keeping the shape, until neither side is over `max_side`. 0 does nothing. */
ts_status ts_image_reduce(ts_image *image, uint32_t max_side, const ts_cancel *cancel,
                          ts_error *error);

void ts_image_free(ts_image *image);

size_t ts_image_pixels_with_data(const ts_image *image);

/* After pixels or mask have changed: fills the masked pixels, or drops a mask that hides none. */
void ts_image_settle_mask(ts_image *image);

/* `count` pixels of row `y` from column `x`, all inside the image. Grey is BT.601 luma. */
void ts_image_grey_row(const ts_image *image, uint32_t x, uint32_t y, uint32_t count, float *out);
void ts_image_rgb_row(const ts_image *image, uint32_t x, uint32_t y, uint32_t count, float *red,
                      float *green, float *blue);

/* The same pixels as interleaved samples of the image's own type. */
void ts_image_copy_row(const ts_image *image, uint32_t x, uint32_t y, uint32_t count, void *out);

/* For the same pixels, 1 if it holds data and 0 if not. */
void ts_image_mask_row(const ts_image *image, uint32_t x, uint32_t y, uint32_t count, uint8_t *out);

static inline size_t ts_image_pixel_size(const ts_image *image) {
    return (size_t)image->channels << image->wide;
}

/* Whether an orientation's stored rows are the upright picture's columns. */
static inline bool ts_orientation_transposes(uint8_t orientation) {
    return orientation >= 5;
}

/* Whether the upright picture's rows run backwards in storage, and whether its columns do. */
static inline bool ts_orientation_mirrors(uint8_t orientation) {
    return orientation == 2 || orientation == 3 || orientation == 6 || orientation == 7;
}

static inline bool ts_orientation_flips(uint8_t orientation) {
    return orientation == 3 || orientation == 4 || orientation == 7 || orientation == 8;
}

/* From a stored size to the upright one, or back. */
static inline ts_size ts_size_turned(ts_size size, uint8_t orientation) {
    return ts_orientation_transposes(orientation) ? (ts_size){size.height, size.width} : size;
}

static inline ts_size ts_image_stored_size(const ts_image *image) {
    return ts_size_turned((ts_size){image->width, image->height}, image->orientation);
}

/* Where a box of an upright picture of this size is stored. */
ts_box ts_box_stored(ts_box box, ts_size upright, uint8_t orientation);

/* The reverse: where a box of the stored rows lies in the upright picture. */
ts_box ts_box_upright(ts_box box, ts_size upright, uint8_t orientation);

#endif
