/* One picture with boxes drawn on it, or a heat map, or both. */
#ifndef TS_RENDER_OVERLAY_H
#define TS_RENDER_OVERLAY_H

#include "base/buffer.h"
#include "base/options.h"
#include "render/heat_map.h"
#include "render/view.h"

typedef struct {
    uint32_t size; /* the picture's longest side; 0 keeps its own */
    bool has_low, has_high;
    double low, high; /* the ends of the scale, if given; otherwise the scores decide */
    bool low_is_bright;
    double opacity;
    bool legend;
} ts_overlay_settings;

void ts_overlay_read_options(ts_options *options, ts_overlay_settings *out);

/* Start from {0}. */
typedef struct {
    ts_overlay_settings settings;
    uint32_t width, height; /* of the original, in which areas are given */
    ts_image canvas;
    ts_heat_cell *cells; /* in the canvas's pixels; the score of a box to outline is NaN */
    size_t count, capacity;
} ts_overlay;

/* Keeps a copy of the picture, at the size that it is drawn. */
ts_status ts_overlay_start(ts_overlay *overlay, const ts_overlay_settings *settings,
                           const ts_view *view, ts_error *error);

/* Adds a cell of the heat map, or a box to outline if `score` is NaN. */
ts_status ts_overlay_add(ts_overlay *overlay, ts_area area, double score, ts_error *error);

/* Draws everything, and gives the PNG. Call it once. */
ts_status ts_overlay_write(ts_overlay *overlay, const ts_cancel *cancel, ts_buffer *out,
                           ts_error *error);

void ts_overlay_free(ts_overlay *overlay);

#endif
