/* Upright rows of an image whose pixels stay as the file stored them. */
#include <string.h>

#include "image/pixels/image.h"
#include "image/pixels/pixel_kernels.h"

enum { CHUNK = 256 };

/* Where an upright pixel is stored, and the bytes from it to its right-hand neighbour. */
static const uint8_t *locate(const ts_image *image, uint32_t x, uint32_t y, ptrdiff_t *step) {
    uint8_t turn = image->orientation;
    bool mirrored = ts_orientation_mirrors(turn);
    bool flipped = ts_orientation_flips(turn);
    bool transposed = ts_orientation_transposes(turn);
    size_t size = ts_image_pixel_size(image);
    size_t across = transposed ? size * image->height : size;
    size_t down = transposed ? size : size * image->width;
    *step = mirrored ? -(ptrdiff_t)across : (ptrdiff_t)across;
    return (const uint8_t *)image->pixels + (mirrored ? image->width - 1 - x : x) * across +
           (flipped ? image->height - 1 - y : y) * down;
}

static inline void gather(const uint8_t *from, ptrdiff_t step, size_t size, uint32_t count,
                          uint8_t *out) {
    for (uint32_t i = 0; i < count; i++)
        memcpy(out + i * size, from + (ptrdiff_t)i * step, size);
}

void ts_image_copy_row(const ts_image *image, uint32_t x, uint32_t y, uint32_t count, void *out) {
    ptrdiff_t step;
    const uint8_t *from = locate(image, x, y, &step);
    size_t size = ts_image_pixel_size(image);
    if (step == (ptrdiff_t)size)
        memcpy(out, from, count * size);
    else if (size == 1) /* a constant size makes each copy a move or two */
        gather(from, step, 1, count, out);
    else if (size == 2)
        gather(from, step, 2, count, out);
    else if (size == 3)
        gather(from, step, 3, count, out);
    else
        gather(from, step, 6, count, out);
}

void ts_image_mask_row(const ts_image *image, uint32_t x, uint32_t y, uint32_t count,
                       uint8_t *out) {
    const ts_image mask = {.width = image->width,
                           .height = image->height,
                           .channels = 1,
                           .pixels = image->mask,
                           .orientation = image->orientation};
    if (image->mask)
        ts_image_copy_row(&mask, x, y, count, out);
    else
        memset(out, 1, count);
}

/* The next pixels side by side: in place, or else in `scratch`, which may lower `*count`. */
static const void *next_run(const ts_image *image, uint32_t x, uint32_t y, uint32_t *count,
                            uint16_t scratch[3 * CHUNK]) {
    ptrdiff_t step;
    const uint8_t *from = locate(image, x, y, &step);
    if (step == (ptrdiff_t)ts_image_pixel_size(image))
        return from;
    *count = *count < CHUNK ? *count : CHUNK;
    ts_image_copy_row(image, x, y, *count, scratch);
    return scratch;
}

void ts_image_grey_row(const ts_image *image, uint32_t x, uint32_t y, uint32_t count, float *out) {
    const ts_pixel_kernels *kernels = TS_PATH_SELECT(ts_pixels, image->cpu);
    uint16_t scratch[3 * CHUNK];
    for (uint32_t done = 0, run; done < count; done += run) {
        run = count - done;
        const void *from = next_run(image, x + done, y, &run, scratch);
        (image->channels == 1 ? kernels->grey : kernels->luma)(from, image->wide, run, out + done);
    }
}

void ts_image_rgb_row(const ts_image *image, uint32_t x, uint32_t y, uint32_t count, float *red,
                      float *green, float *blue) {
    if (image->channels == 1) {
        ts_image_grey_row(image, x, y, count, red);
        memcpy(green, red, count * sizeof *red);
        memcpy(blue, red, count * sizeof *red);
        return;
    }
    const ts_pixel_kernels *kernels = TS_PATH_SELECT(ts_pixels, image->cpu);
    uint16_t scratch[3 * CHUNK];
    for (uint32_t done = 0, run; done < count; done += run) {
        run = count - done;
        const void *from = next_run(image, x + done, y, &run, scratch);
        kernels->split(from, image->wide, run, red + done, green + done, blue + done);
    }
}
