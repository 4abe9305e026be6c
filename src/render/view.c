#include "render/view.h"

#include <stdlib.h>
#include <string.h>

#include "render/canvas.h"

ts_status ts_view_read(const ts_view *view, ts_box box, uint32_t max_side, ts_image *out,
                       ts_error *error) {
    TS_TRY(ts_scene_read_reduced(view->scene, box, max_side, view->cancel, out, error));
    ts_status status = view->normalize ? ts_image_normalize(out, view->cancel, error) : TS_OK;
    if (status != TS_OK)
        ts_image_free(out);
    return status;
}

static ts_status chequer_masked_pixels(const ts_image *image, ts_image *canvas, ts_error *error) {
    enum { SQUARE = 8, LIGHT = 255, DARK = 204 };
    uint8_t *holds_data = malloc(image->width);
    if (!holds_data)
        return ts_no_memory(error);
    for (uint32_t y = 0; y < image->height; y++) {
        ts_image_mask_row(image, 0, y, image->width, holds_data);
        for (uint32_t x = 0; x < image->width; x++)
            if (!holds_data[x]) {
                int grey = (x / SQUARE + y / SQUARE) % 2 ? DARK : LIGHT;
                memset(ts_canvas_pixel(canvas, x, y), grey, canvas->channels);
            }
    }
    free(holds_data);
    return TS_OK;
}

ts_status ts_view_draw(const ts_view *view, ts_box box, uint32_t max_side, bool needs_colour,
                       ts_image *out, ts_error *error) {
    ts_image image;
    *out = (ts_image){0};
    TS_TRY(ts_view_read(view, box, max_side, &image, error));
    ts_status status = ts_canvas_copy(&image, needs_colour ? 3 : image.channels, out, error);
    if (status == TS_OK && image.mask)
        status = chequer_masked_pixels(&image, out, error);
    if (status != TS_OK)
        ts_image_free(out);
    ts_image_free(&image);
    return status;
}
