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
    return TS_OK;
}
