/* A contact sheet: thumbnails in a grid, each above its caption. */
#ifndef TS_RENDER_MONTAGE_H
#define TS_RENDER_MONTAGE_H

#include "base/buffer.h"
#include "base/options.h"
#include "image/pixels/image.h"

typedef struct {
    uint32_t columns; /* 0 makes the grid about square */
    uint32_t size;    /* the longest side of a thumbnail */
    uint32_t gap;
} ts_montage_settings;

void ts_montage_read_options(ts_options *options, ts_montage_settings *out);

/* Start from {0}, and set the settings before the first image. */
typedef struct {
    ts_montage_settings settings;
    ts_buffer cells;
    uint32_t count;
    uint32_t cell_width, cell_height, caption_lines; /* the most that any cell needs */
    bool colour;
} ts_montage;

/* Reduces `image` and keeps a copy. The caption is UTF-8. */
ts_status ts_montage_add(ts_montage *montage, ts_image *image, ts_span caption,
                         const ts_cancel *cancel, ts_error *error);

/* The sheet of one or more images as a PNG. */
ts_status ts_montage_write(const ts_montage *montage, ts_buffer *out, ts_error *error);

void ts_montage_free(ts_montage *montage);

#endif
