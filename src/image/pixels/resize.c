/* Smaller copies of an image that is in memory. */
#include <assert.h>

#include "image/pixels/reduce.h"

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

ts_status ts_image_resize_box(const ts_image *image, ts_box box, uint32_t width, uint32_t height,
                              const ts_cancel *cancel, ts_image *out, ts_error *error) {
    assert(ts_box_inside(box, image->width, image->height));
    if (box.width == width && box.height == height)
        return ts_image_crop(image, box, out, error);
    ts_box part = ts_box_stored(box, (ts_size){image->width, image->height}, image->orientation);
    ts_reduction plan = {.from = {part.width, part.height},
                         .to = ts_size_turned((ts_size){width, height}, image->orientation),
                         .masked = image->mask != NULL};
    ts_reducer *reducer;
    *out = (ts_image){0};
    TS_TRY(ts_reducer_new(&plan, image, &reducer, error));
    ts_status status = ts_reducer_add(reducer, image, part, 0, 0, cancel, error);
    if (status == TS_OK)
        ts_reducer_finish(reducer, out);
    ts_reducer_free(reducer);
    return status;
}

ts_status ts_image_resize(const ts_image *image, uint32_t width, uint32_t height,
                          const ts_cancel *cancel, ts_image *out, ts_error *error) {
    ts_box whole = {0, 0, image->width, image->height};
    return ts_image_resize_box(image, whole, width, height, cancel, out, error);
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
