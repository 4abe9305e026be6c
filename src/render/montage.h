/* A contact sheet: thumbnails in a grid, each above its caption. */
#ifndef TS_RENDER_MONTAGE_H
#define TS_RENDER_MONTAGE_H

#include "base/buffer.h"
#include "base/options.h"
#include "render/canvas.h"
#include "render/view.h"

typedef struct {
    uint32_t columns; /* 0 makes the grid about square */
    uint32_t size;    /* the longest side of a thumbnail */
    uint32_t gap;
    bool crop;          /* a box is shown alone, not outlined on its picture */
    bool shows_missing; /* a missing picture keeps its place */
} ts_montage_settings;

void ts_montage_read_options(ts_options *options, ts_montage_settings *out);
bool ts_montage_settings_equal(const ts_montage_settings *a, const ts_montage_settings *b);

typedef struct ts_montage_cell ts_montage_cell;

/* Start from {0}, and set the settings before the first image. */
typedef struct {
    ts_montage_settings settings;
    ts_montage_cell *cells;
    uint32_t count, capacity;
    uint32_t cell_width, cell_height, caption_lines; /* the most that any cell needs */
    bool colour;
} ts_montage;

/* Keeps a thumbnail of the picture, with `area` marked unless that is null. With a null `view`,
 * keeps a placeholder. The caption is UTF-8. */
ts_status ts_montage_add(ts_montage *montage, const ts_view *view, const ts_area *area,
                         ts_span caption, ts_error *error);

/* The sheet of one or more images as a PNG. */
ts_status ts_montage_write(const ts_montage *montage, ts_buffer *out, ts_error *error);

void ts_montage_free(ts_montage *montage);

#endif
