#include "render/overlay.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "render/legend.h"
#include "render/png_writer.h"

enum { MOST_CELLS = 1 << 23, FIRST_CAPACITY = 64 };

void ts_overlay_read_options(ts_options *options, ts_overlay_settings *out) {
    static const char *const ends[] = {"high", "low"};
    size_t bright_end = 0;
    *out = (ts_overlay_settings){.opacity = 0.7, .legend = true};
    ts_option_u32(options, "size", 1, TS_MAX_SIDE, &out->size);
    out->has_low = ts_option_real(options, "low", -DBL_MAX, DBL_MAX, &out->low);
    out->has_high = ts_option_real(options, "high", -DBL_MAX, DBL_MAX, &out->high);
    ts_option_choice(options, "bright", ends, &bright_end);
    out->low_is_bright = bright_end == 1;
    ts_option_real(options, "opacity", 0, 1, &out->opacity);
    ts_option_switch(options, "legend", &out->legend);
    if (out->has_low && out->has_high && out->low >= out->high)
        ts_options_refuse(options, "low must be less than high; bright=low reverses the colours");
}

/* The longest side of the canvas: `size` if one was given, within the limit on pixels. */
static uint32_t drawn_side(ts_box whole, uint32_t size) {
    double longest = fmax(whole.width, whole.height);
    double most = longest * sqrt(TS_CANVAS_MOST_PIXELS / ((double)whole.width * whole.height));
    return (uint32_t)fmin(size ? size : TS_MAX_SIDE, most);
}

ts_status ts_overlay_start(ts_overlay *overlay, const ts_overlay_settings *settings,
                           const ts_view *view, ts_error *error) {
    ts_box whole = ts_scene_box(view->scene);
    overlay->settings = *settings;
    overlay->width = whole.width;
    overlay->height = whole.height;
    return ts_view_draw(view, whole, drawn_side(whole, settings->size), true, &overlay->canvas,
                        error);
}

static ts_status make_room(ts_overlay *overlay, ts_error *error) {
    if (overlay->count < overlay->capacity)
        return TS_OK;
    if (overlay->count == MOST_CELLS)
        return ts_fail(error, TS_INVALID, "over the limit of %d (2^23) rows for one picture",
                       MOST_CELLS);
    size_t capacity = overlay->capacity ? 2 * overlay->capacity : FIRST_CAPACITY;
    ts_heat_cell *cells = realloc(overlay->cells, capacity * sizeof *cells);
    if (!cells)
        return ts_no_memory(error);
    overlay->cells = cells;
    overlay->capacity = capacity;
    return TS_OK;
}

ts_status ts_overlay_add(ts_overlay *overlay, ts_area area, double score, ts_error *error) {
    ts_box box;
    TS_TRY(ts_area_clip(area, overlay->width, overlay->height, &box, error));
    TS_TRY(make_room(overlay, error));
    box = ts_box_reduced(box, overlay->width, overlay->height, &overlay->canvas);
    overlay->cells[overlay->count++] = (ts_heat_cell){box, score};
    return TS_OK;
}

/* Moves the cells that have scores to the front, and returns how many they are. The boxes stay in
 * their order. */
static size_t put_scored_first(ts_heat_cell *cells, size_t count) {
    size_t first_box = count;
    for (size_t i = count; i-- > 0;)
        if (isnan(cells[i].score)) {
            ts_heat_cell box = cells[i];
            cells[i] = cells[--first_box];
            cells[first_box] = box;
        }
    return first_box;
}

static void choose_scale(const ts_overlay *overlay, size_t scored, ts_heat_scale *out) {
    const ts_overlay_settings *settings = &overlay->settings;
    out->low = settings->has_high ? settings->high : INFINITY;
    out->high = settings->has_low ? settings->low : -INFINITY;
    for (size_t i = 0; i < scored; i++) {
        out->low = fmin(out->low, overlay->cells[i].score);
        out->high = fmax(out->high, overlay->cells[i].score);
    }
    if (settings->has_low)
        out->low = settings->low;
    if (settings->has_high)
        out->high = settings->high;
    out->opacity = (uint32_t)(settings->opacity * 256);

    ts_rgb rising[TS_SCALE_STEPS];
    ts_color_scale(rising);
    for (size_t i = 0; i < TS_SCALE_STEPS; i++)
        out->colours[i] = rising[settings->low_is_bright ? TS_SCALE_STEPS - 1 - i : i];
}

/* The first box is drawn last, so that the best match lies on top. */
static ts_status draw_boxes(ts_overlay *overlay, size_t first, const ts_cancel *cancel,
                            ts_error *error) {
    size_t most_pixels_each = 16 * ((size_t)overlay->canvas.width + overlay->canvas.height);
    for (size_t i = overlay->count; i-- > first;) {
        TS_TRY(ts_cancel_step(cancel, i, most_pixels_each, error));
        ts_canvas_outline(&overlay->canvas, overlay->cells[i].box);
    }
    return TS_OK;
}

ts_status ts_overlay_write(ts_overlay *overlay, const ts_cancel *cancel, ts_buffer *out,
                           ts_error *error) {
    ts_image *canvas = &overlay->canvas;
    size_t scored = put_scored_first(overlay->cells, overlay->count);
    ts_heat_scale scale;
    uint32_t grey = 0;
    if (scored > 0) {
        choose_scale(overlay, scored, &scale);
        TS_TRY(ts_heat_map_paint(canvas, overlay->cells, scored, &scale, cancel, &grey, error));
    }
    TS_TRY(draw_boxes(overlay, scored, cancel, error));
    if (scored > 0 && overlay->settings.legend)
        TS_TRY(ts_legend_append(canvas, &scale, grey, error));
    return ts_png_write(canvas, (ts_box){0, 0, canvas->width, canvas->height}, true, out, error);
}

void ts_overlay_free(ts_overlay *overlay) {
    ts_image_free(&overlay->canvas);
    free(overlay->cells);
    *overlay = (ts_overlay){0};
}
