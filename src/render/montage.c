#include "render/montage.h"

#include <stdlib.h>
#include <string.h>

#include "render/lettering.h"
#include "render/png_writer.h"

enum {
    MOST_PIXELS = 1 << 25,
    MOST_IMAGES = 10000,
    CAPTION_LINES = 3,
    CAPTION_MARGIN = 3,
    PAPER = 245,
};

typedef struct {
    ts_image thumbnail; /* upright, 8 bits */
    ts_text_line lines[CAPTION_LINES];
    uint32_t line_count;
} cell;

typedef struct {
    uint32_t columns, step_x, step_y;
    uint64_t width, height;
} grid;

void ts_montage_read_options(ts_options *options, ts_montage_settings *out) {
    *out = (ts_montage_settings){.size = 192, .gap = 8};
    ts_option_u32(options, "columns", 1, MOST_IMAGES, &out->columns);
    ts_option_u32(options, "size", 1, TS_MAX_SIDE, &out->size);
    ts_option_u32(options, "gap", 0, 256, &out->gap);
}

static uint32_t larger(uint32_t a, uint32_t b) {
    return a > b ? a : b;
}

static grid lay_out(const ts_montage *montage, uint32_t count) {
    uint32_t columns = montage->settings.columns, gap = montage->settings.gap;
    if (columns == 0)
        while (columns * columns < count)
            columns++;
    columns = larger(columns < count ? columns : count, 1);
    uint32_t lines = montage->caption_lines;
    uint32_t step_x = montage->cell_width + gap;
    uint32_t step_y =
        montage->cell_height + (lines ? CAPTION_MARGIN + lines * TS_LINE_HEIGHT : 0) + gap;
    return (grid){columns, step_x, step_y, (uint64_t)columns * step_x + gap,
                  (uint64_t)((count + columns - 1) / columns) * step_y + gap};
}

static void read_caption(ts_span caption, cell *out) {
    while (caption.size > 0 && out->line_count < CAPTION_LINES) {
        bool last = out->line_count == CAPTION_LINES - 1;
        const char *end = last ? NULL : memchr(caption.text, '\n', caption.size);
        size_t size = end ? (size_t)(end - caption.text) : caption.size,
               used = size + (end != NULL);
        ts_text_set((ts_span){caption.text, size}, &out->lines[out->line_count++]);
        caption = (ts_span){caption.text + used, caption.size - used};
    }
}

static ts_status make_room(ts_montage *montage, const ts_image *image, const cell *added,
                           ts_error *error) {
    montage->cell_width = larger(montage->cell_width, image->width);
    montage->cell_height = larger(montage->cell_height, image->height);
    montage->caption_lines = larger(montage->caption_lines, added->line_count);
    montage->colour |= image->channels == 3;
    for (size_t i = 0; i < added->line_count; i++) {
        uint32_t width = ts_text_width(&added->lines[i]), most = montage->settings.size;
        montage->cell_width = larger(montage->cell_width, width < most ? width : most);
    }
    grid sheet = lay_out(montage, montage->count + 1);
    if (montage->count == MOST_IMAGES || sheet.width > TS_MAX_SIDE || sheet.height > TS_MAX_SIDE ||
        sheet.width * sheet.height > MOST_PIXELS)
        return ts_fail(error, TS_INVALID,
                       "image %u takes the sheet over its limit of %d images, 2^25 pixels and %d a "
                       "side; use LIMIT in a subquery, or a smaller size",
                       montage->count + 1, MOST_IMAGES, TS_MAX_SIDE);
    return ts_buffer_reserve(&montage->cells, sizeof *added, error);
}

static ts_status copy_as_bytes(const ts_image *image, ts_image *out, ts_error *error) {
    size_t count = (size_t)image->width * image->channels;
    uint8_t *bytes = malloc(count * image->height);
    uint16_t *words = calloc(count, sizeof *words);
    if (!bytes || !words) {
        free(bytes);
        free(words);
        return ts_no_memory(error);
    }
    for (uint32_t y = 0; y < image->height; y++) {
        uint8_t *row = bytes + y * count;
        ts_image_copy_row(image, 0, y, image->width, image->wide ? (void *)words : row);
        for (size_t i = 0; image->wide && i < count; i++)
            row[i] = (uint8_t)((words[i] + 128) / 257);
    }
    free(words);
    *out = (ts_image){.width = image->width,
                      .height = image->height,
                      .channels = image->channels,
                      .pixels = bytes};
    return TS_OK;
}

ts_status ts_montage_add(ts_montage *montage, ts_image *image, ts_span caption,
                         const ts_cancel *cancel, ts_error *error) {
    cell added = {0};
    read_caption(caption, &added);
    TS_TRY(ts_image_reduce(image, montage->settings.size, cancel, error));
    TS_TRY(make_room(montage, image, &added, error));
    TS_TRY(copy_as_bytes(image, &added.thumbnail, error));
    memcpy(montage->cells.data + montage->cells.size, &added, sizeof added);
    montage->cells.size += sizeof added;
    montage->count++;
    return TS_OK;
}

static void paste(const ts_image *picture, ts_image *sheet, size_t left, size_t top) {
    const uint8_t *from = picture->pixels;
    for (size_t y = top; y < top + picture->height; y++) {
        uint8_t *to = (uint8_t *)sheet->pixels + (y * sheet->width + left) * sheet->channels;
        for (size_t x = 0; x < picture->width; x++, from += picture->channels)
            for (size_t c = 0; c < sheet->channels; c++)
                *to++ = from[picture->channels == 1 ? 0 : c];
    }
}

static void draw_cell(const ts_montage *montage, const cell *item, ts_image *sheet, uint32_t left,
                      uint32_t top) {
    const ts_image *picture = &item->thumbnail;
    paste(picture, sheet, left + (montage->cell_width - picture->width) / 2,
          top + montage->cell_height - picture->height);
    top += montage->cell_height + CAPTION_MARGIN;
    for (uint32_t i = 0; i < item->line_count; i++)
        ts_text_draw(&item->lines[i], sheet, left, top + i * TS_LINE_HEIGHT, montage->cell_width);
}

ts_status ts_montage_write(const ts_montage *montage, ts_buffer *out, ts_error *error) {
    grid layout = lay_out(montage, montage->count);
    ts_image sheet = {.width = (uint32_t)layout.width,
                      .height = (uint32_t)layout.height,
                      .channels = montage->colour ? 3 : 1};
    size_t size = (size_t)sheet.width * sheet.height * sheet.channels;
    sheet.pixels = malloc(size);
    if (!sheet.pixels)
        return ts_no_memory(error);
    memset(sheet.pixels, PAPER, size);
    const cell *cells = (const cell *)montage->cells.data;
    for (uint32_t i = 0, gap = montage->settings.gap; i < montage->count; i++)
        draw_cell(montage, &cells[i], &sheet, gap + i % layout.columns * layout.step_x,
                  gap + i / layout.columns * layout.step_y);
    ts_status status =
        ts_png_write(&sheet, (ts_box){0, 0, sheet.width, sheet.height}, true, out, error);
    ts_image_free(&sheet);
    return status;
}

void ts_montage_free(ts_montage *montage) {
    cell *cells = (cell *)montage->cells.data;
    for (uint32_t i = 0; i < montage->count; i++)
        ts_image_free(&cells[i].thumbnail);
    ts_buffer_free(&montage->cells);
    montage->count = 0;
}
