#include "image/pixels/image.h"

#include <assert.h>
#include <stdlib.h>

void ts_image_free(ts_image *image) {
    free(image->pixels);
    free(image->mask);
    image->pixels = NULL;
    image->mask = NULL;
}

ts_status ts_image_crop(const ts_image *image, ts_box box, ts_image *out, ts_error *error) {
    assert(ts_box_inside(box, image->width, image->height));
    size_t row_size = box.width * ts_image_pixel_size(image);
    uint8_t *pixels = malloc(row_size * box.height);
    uint8_t *mask = image->mask ? malloc((size_t)box.width * box.height) : NULL;
    *out = (ts_image){.width = box.width,
                      .height = box.height,
                      .channels = image->channels,
                      .cpu = image->cpu,
                      .pixels = pixels,
                      .wide = image->wide,
                      .mask = mask};
    if (!pixels || (image->mask && !mask)) {
        ts_image_free(out);
        return ts_no_memory(error);
    }
    for (uint32_t y = 0; y < box.height; y++) {
        ts_image_copy_row(image, box.x, box.y + y, box.width, pixels + y * row_size);
        if (mask)
            ts_image_mask_row(image, box.x, box.y + y, box.width, mask + (size_t)y * box.width);
    }
    ts_image_settle_mask(out);
    return TS_OK;
}

static void fill_channel(const ts_image *image, size_t channel, size_t with_data) {
    size_t pixels = (size_t)image->width * image->height, step = image->channels;
    const uint8_t *mask = image->mask;
    uint8_t *bytes = image->pixels;
    uint16_t *words = image->pixels;
    bool wide = image->wide;
    uint64_t sum = 0;
    for (size_t i = 0, at = channel; i < pixels; i++, at += step)
        sum += (uint64_t)mask[i] * (wide ? words[at] : bytes[at]);
    uint64_t mean = with_data ? (sum + with_data / 2) / with_data : 0;
    for (size_t i = 0, at = channel; i < pixels; i++, at += step) {
        if (mask[i])
            continue;
        if (wide)
            words[at] = (uint16_t)mean;
        else
            bytes[at] = (uint8_t)mean;
    }
}

size_t ts_image_pixels_with_data(const ts_image *image) {
    size_t pixels = (size_t)image->width * image->height, count = 0;
    if (!image->mask)
        return pixels;
    for (size_t i = 0; i < pixels; i++)
        count += image->mask[i];
    return count;
}

void ts_image_settle_mask(ts_image *image) {
    size_t with_data = ts_image_pixels_with_data(image);
    if (with_data == (size_t)image->width * image->height) {
        free(image->mask);
        image->mask = NULL;
    }
    for (size_t c = 0; image->mask && c < image->channels; c++)
        fill_channel(image, c, with_data);
}

ts_box ts_box_overlap(ts_box a, ts_box b) {
    uint32_t left = a.x > b.x ? a.x : b.x, top = a.y > b.y ? a.y : b.y;
    uint32_t right = a.x + a.width < b.x + b.width ? a.x + a.width : b.x + b.width;
    uint32_t bottom = a.y + a.height < b.y + b.height ? a.y + a.height : b.y + b.height;
    assert(left < right && top < bottom);
    return (ts_box){left, top, right - left, bottom - top};
}

static ts_box reflected(ts_box box, ts_size upright, uint8_t orientation) {
    if (ts_orientation_mirrors(orientation))
        box.x = upright.width - box.x - box.width;
    if (ts_orientation_flips(orientation))
        box.y = upright.height - box.y - box.height;
    return box;
}

static ts_box turned(ts_box box, uint8_t orientation) {
    if (ts_orientation_transposes(orientation))
        return (ts_box){box.y, box.x, box.height, box.width};
    return box;
}

ts_box ts_box_stored(ts_box box, ts_size upright, uint8_t orientation) {
    return turned(reflected(box, upright, orientation), orientation);
}

ts_box ts_box_upright(ts_box box, ts_size upright, uint8_t orientation) {
    return reflected(turned(box, orientation), upright, orientation);
}
