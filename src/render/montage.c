#include "render/montage.h"

#include <stdlib.h>
#include <string.h>

#include "render/lettering.h"
#include "render/png_writer.h"

enum {
    MOST_IMAGES = 10000,
    FIRST_CAPACITY = 16,
    CAPTION_LINES = 3,
    CAPTION_MARGIN = 3,
    PLACEHOLDER_SIDE = 64, /* the least; it fills its cell */
    PLACEHOLDER_GREY = 221,
};

struct ts_montage_cell {
    ts_image thumbnail; /* a canvas; it has no pixels if the picture is missing */
    ts_text_line lines[CAPTION_LINES];
    uint32_t line_count;
};

typedef struct {
    uint32_t columns, step_x, step_y;
    uint64_t width, height;
} grid;

void ts_montage_read_options(ts_options *options, ts_montage_settings *out) {
    static const char *const if_missing[] = {"skip", "show"};
    size_t missing = 0;
    *out = (ts_montage_settings){.size = 192, .gap = 8};
    ts_option_u32(options, "columns", 1, MOST_IMAGES, &out->columns);
    ts_option_u32(options, "size", 1, TS_MAX_SIDE, &out->size);
    ts_option_u32(options, "gap", 0, 256, &out->gap);
    ts_option_switch(options, "crop", &out->crop);
    ts_option_choice(options, "missing", if_missing, &missing);
    out->shows_missing = missing == 1;
}

bool ts_montage_settings_equal(const ts_montage_settings *a, const ts_montage_settings *b) {
    return a->columns == b->columns && a->size == b->size && a->gap == b->gap &&
           a->crop == b->crop && a->shows_missing == b->shows_missing;
}

static uint32_t smaller(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

static uint32_t larger(uint32_t a, uint32_t b) {
    return a > b ? a : b;
}

static grid lay_out(const ts_montage *montage, uint32_t count) {
    uint32_t columns = montage->settings.columns, gap = montage->settings.gap;
    if (columns == 0)
        while (columns * columns < count)
            columns++;
    columns = larger(smaller(columns, count), 1);
    uint32_t rows = (count + columns - 1) / columns;
    uint32_t step_x = montage->cell_width + gap;
    uint32_t step_y = montage->cell_height + gap;
    if (montage->caption_lines > 0)
        step_y += CAPTION_MARGIN + montage->caption_lines * TS_LINE_HEIGHT;
    return (grid){columns, step_x, step_y, (uint64_t)columns * step_x + gap,
                  (uint64_t)rows * step_y + gap};
}

/* Splits a caption at its line breaks. The last line takes all that is left. */
static void read_caption(ts_span caption, ts_montage_cell *out) {
    while (caption.size > 0 && out->line_count < CAPTION_LINES) {
        bool last = out->line_count == CAPTION_LINES - 1;
        const char *end = last ? NULL : memchr(caption.text, '\n', caption.size);
        size_t size = end ? (size_t)(end - caption.text) : caption.size;
        size_t used = end ? size + 1 : size;
        ts_text_set((ts_span){caption.text, size}, &out->lines[out->line_count++]);
        caption = (ts_span){caption.text + used, caption.size - used};
    }
}

/* Enlarges every cell to hold this one. */
static void fit_cell(ts_montage *montage, const ts_montage_cell *added) {
    uint32_t size = montage->settings.size;
    uint32_t width = added->thumbnail.width, height = added->thumbnail.height;
    if (!added->thumbnail.pixels)
        width = height = smaller(PLACEHOLDER_SIDE, size);
    for (size_t i = 0; i < added->line_count; i++)
        width = larger(width, smaller(ts_text_width(&added->lines[i]), size));
    montage->cell_width = larger(montage->cell_width, width);
    montage->cell_height = larger(montage->cell_height, height);
    montage->caption_lines = larger(montage->caption_lines, added->line_count);
    montage->colour |= added->thumbnail.channels == 3;
}

static ts_status make_room(ts_montage *montage, ts_error *error) {
    grid sheet = lay_out(montage, montage->count + 1);
    if (montage->count == MOST_IMAGES || sheet.width > TS_MAX_SIDE || sheet.height > TS_MAX_SIDE ||
        sheet.width * sheet.height > TS_CANVAS_MOST_PIXELS)
        return ts_fail(error, TS_INVALID,
                       "image %u takes the sheet over its limit of %d images, 2^25 pixels and %d a "
                       "side; use LIMIT in a subquery, or a smaller size",
                       montage->count + 1, MOST_IMAGES, TS_MAX_SIDE);
    if (montage->count < montage->capacity)
        return TS_OK;
    uint32_t capacity = larger(2 * montage->capacity, FIRST_CAPACITY);
    ts_montage_cell *cells = realloc(montage->cells, capacity * sizeof *cells);
    if (!cells)
        return ts_no_memory(error);
    montage->cells = cells;
    montage->capacity = capacity;
    return TS_OK;
}

static ts_status draw_thumbnail(const ts_montage_settings *settings, const ts_view *view,
                                const ts_area *area, ts_image *out, ts_error *error) {
    ts_box whole = ts_scene_box(view->scene), box = whole;
    if (area)
        TS_TRY(ts_area_clip(*area, whole.width, whole.height, &box, error));
    /* A frame around everything would say nothing. */
    bool is_whole = box.width == whole.width && box.height == whole.height;
    if (settings->crop || is_whole)
        return ts_view_draw(view, box, settings->size, false, out, error);
    TS_TRY(ts_view_draw(view, whole, settings->size, true, out, error));
    ts_canvas_outline(out, ts_box_reduced(box, whole.width, whole.height, out));
    return TS_OK;
}

ts_status ts_montage_add(ts_montage *montage, const ts_view *view, const ts_area *area,
                         ts_span caption, ts_error *error) {
    ts_montage_cell added = {0};
    read_caption(caption, &added);
    if (view)
        TS_TRY(draw_thumbnail(&montage->settings, view, area, &added.thumbnail, error));
    fit_cell(montage, &added);
    ts_status status = make_room(montage, error);
    if (status == TS_OK)
        montage->cells[montage->count++] = added;
    else
        ts_image_free(&added.thumbnail);
    return status;
}

static void draw_placeholder(ts_image *sheet, ts_box box) {
    static const char word[] = "missing";
    ts_canvas_fill(sheet, box, (ts_rgb){PLACEHOLDER_GREY, PLACEHOLDER_GREY, PLACEHOLDER_GREY});
    ts_text_line line;
    ts_text_set((ts_span){word, sizeof word - 1}, &line);
    if (box.height >= TS_LINE_HEIGHT && box.width >= ts_text_width(&line))
        ts_text_draw(&line, sheet, box.x, box.y + (box.height - TS_LINE_HEIGHT) / 2, box.width);
}

static void draw_cell(const ts_montage *montage, const ts_montage_cell *cell, ts_image *sheet,
                      uint32_t left, uint32_t top) {
    const ts_image *picture = &cell->thumbnail;
    if (picture->pixels)
        ts_canvas_paste(sheet, picture, left + (montage->cell_width - picture->width) / 2,
                        top + montage->cell_height - picture->height, 1);
    else
        draw_placeholder(sheet, (ts_box){left, top, montage->cell_width, montage->cell_height});
    top += montage->cell_height + CAPTION_MARGIN;
    for (uint32_t i = 0; i < cell->line_count; i++)
        ts_text_draw(&cell->lines[i], sheet, left, top + i * TS_LINE_HEIGHT, montage->cell_width);
}

ts_status ts_montage_write(const ts_montage *montage, ts_buffer *out, ts_error *error) {
    grid layout = lay_out(montage, montage->count);
    ts_image sheet;
    TS_TRY(ts_canvas_new((uint32_t)layout.width, (uint32_t)layout.height, montage->colour ? 3 : 1,
                         &sheet, error));
    for (uint32_t i = 0, gap = montage->settings.gap; i < montage->count; i++)
        draw_cell(montage, &montage->cells[i], &sheet, gap + i % layout.columns * layout.step_x,
                  gap + i / layout.columns * layout.step_y);
    ts_status status =
        ts_png_write(&sheet, (ts_box){0, 0, sheet.width, sheet.height}, true, out, error);
    ts_image_free(&sheet);
    return status;
}

void ts_montage_free(ts_montage *montage) {
    for (uint32_t i = 0; i < montage->count; i++)
        ts_image_free(&montage->cells[i].thumbnail);
    free(montage->cells);
    *montage = (ts_montage){0};
}
