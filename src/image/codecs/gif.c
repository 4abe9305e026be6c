/* GIF. A page is the canvas as it is shown with that frame, over the frames before. As in browsers,
 * what no frame has painted is transparent, whatever the background colour. */
#include <stdlib.h>

#include "image/codecs/gif_lzw.h"

enum { SCREEN_SIZE = 13, DESCRIPTOR_SIZE = 10, EXTENSION = 0x21, FRAME = 0x2C, CONTROL = 0xF9 };
enum { HAS_PALETTE = 0x80, INTERLACED = 0x40, NO_TRANSPARENCY = 256, RGBA = 4 };

/* What becomes of a frame's area before the next is drawn. Other values leave it. */
enum { DISPOSE_BY_CLEARING = 2, DISPOSE_BY_RESTORING = 3 };

typedef struct {
    ts_box area;
    const uint8_t *palette;
    size_t palette_colours;
    uint32_t transparent, disposal;
    bool interlaced;
    size_t codes_at;
} frame;

static size_t palette_colours(uint8_t flags) {
    return flags & HAS_PALETTE ? (size_t)2 << (flags & 7) : 0;
}

/* Passes a chain of sub-blocks. False if it is cut. */
static bool pass_blocks(const ts_encoded *file, size_t *at) {
    while (*at < file->size) {
        size_t size = file->data[*at];
        *at += 1 + size;
        if (size == 0)
            return true;
    }
    return false;
}

/* Reads the frame at `at`, with the extensions before it, and moves past it. */
static ts_status next_frame(const ts_encoded *file, size_t *at, frame *out, ts_error *error) {
    const uint8_t *data = file->data;
    *out = (frame){.palette = data + SCREEN_SIZE,
                   .palette_colours = palette_colours(data[10]),
                   .transparent = NO_TRANSPARENCY};
    while (*at < file->size && data[*at] == EXTENSION) {
        const uint8_t *extension = data + *at;
        *at += 2;
        if (!pass_blocks(file, at))
            return ts_cut_off(file, error);
        if (extension[1] == CONTROL && extension[2] == 4) {
            out->disposal = extension[3] >> 2 & 7;
            out->transparent = extension[3] & 1 ? extension[6] : NO_TRANSPARENCY;
        }
    }
    if (!ts_holds(file, *at, DESCRIPTOR_SIZE))
        return ts_cut_off(file, error);
    const uint8_t *fields = data + *at;
    if (fields[0] != FRAME)
        return ts_damaged(file, "it has no frame", error);
    out->area = (ts_box){ts_load_u16(fields + 1), ts_load_u16(fields + 3), ts_load_u16(fields + 5),
                         ts_load_u16(fields + 7)};
    out->interlaced = fields[9] & INTERLACED;
    if (fields[9] & HAS_PALETTE) {
        out->palette = fields + DESCRIPTOR_SIZE;
        out->palette_colours = palette_colours(fields[9]);
    }
    out->codes_at = *at + DESCRIPTOR_SIZE + 3 * palette_colours(fields[9]);
    *at = out->codes_at + 1;
    return pass_blocks(file, at) ? TS_OK : ts_cut_off(file, error);
}

/* The row of the frame that its stored row `index` is. */
static size_t row_of(const frame *part, size_t index) {
    static const size_t firsts[] = {0, 4, 2, 1}, steps[] = {8, 8, 4, 2};
    for (size_t pass = 0; part->interlaced && pass < TS_COUNT(steps); pass++) {
        size_t rows = (part->area.height + steps[pass] - 1 - firsts[pass]) / steps[pass];
        if (index < rows)
            return firsts[pass] + index * steps[pass];
        index -= rows;
    }
    return index;
}

static uint8_t *start_of_row(const ts_raster *canvas, ts_box area, size_t y) {
    return (uint8_t *)canvas->samples + ((area.y + y) * canvas->width + area.x) * RGBA;
}

/* An index outside the palette is transparent. */
static void paint(const frame *part, const uint8_t *indexes, const ts_raster *canvas) {
    for (size_t y = 0; y < part->area.height; y++) {
        uint8_t *pixel = start_of_row(canvas, part->area, row_of(part, y));
        for (size_t x = 0; x < part->area.width; x++, pixel += RGBA) {
            size_t index = *indexes++;
            if (index >= part->palette_colours)
                continue;
            bool is_opaque = index != part->transparent;
            if (is_opaque || pixel[3] == 0) { /* a hidden colour is kept for alpha=ignore */
                memcpy(pixel, part->palette + 3 * index, 3);
                pixel[3] = is_opaque ? UINT8_MAX : 0;
            }
        }
    }
}

static ts_status draw(const ts_encoded *file, const frame *part, const ts_raster *canvas,
                      ts_error *error) {
    size_t pixels = (size_t)part->area.width * part->area.height;
    uint8_t *indexes = malloc(pixels);
    if (!indexes)
        return ts_no_memory(error);
    ts_status status = ts_gif_expand(file, part->codes_at, pixels, indexes, error);
    if (status == TS_OK)
        paint(part, indexes, canvas);
    free(indexes);
    return status;
}

/* Makes sure, before anything is allocated for it, that a frame's codes fill it. */
static ts_status check_frame(const ts_encoded *file, const frame *part, const ts_raster *canvas,
                             ts_error *error) {
    ts_box area = part->area;
    if (area.width == 0 || area.height == 0)
        return ts_damaged(file, "a frame is empty", error);
    TS_TRY(ts_gif_expand(file, part->codes_at, (size_t)area.width * area.height, NULL, error));
    if (area.x + area.width > canvas->width || area.y + area.height > canvas->height)
        return ts_damaged(file, "a frame is outside its canvas", error);
    return part->palette_colours ? TS_OK : ts_damaged(file, "a frame has no palette", error);
}

static ts_status compose(const ts_encoded *file, size_t at, ts_raster *canvas, ts_error *error) {
    ts_raster_set_channels(canvas, RGBA);
    for (uint32_t page = 0; page <= file->page; page++) {
        frame part;
        TS_TRY(next_frame(file, &at, &part, error));
        TS_TRY(check_frame(file, &part, canvas, error));
        if (page == 0) {
            TS_TRY(ts_check_claim(file, canvas,
                                  TS_CANVAS_PER_PIXEL * part.area.width * part.area.height, error));
            TS_TRY(ts_raster_allocate(canvas, error));
        }
        bool is_shown = page == file->page;
        if (!is_shown && part.disposal == DISPOSE_BY_CLEARING)
            for (size_t y = 0; y < part.area.height; y++)
                memset(start_of_row(canvas, part.area, y), 0, (size_t)part.area.width * RGBA);
        else if (is_shown || part.disposal != DISPOSE_BY_RESTORING)
            TS_TRY(draw(file, &part, canvas, error));
    }
    return TS_OK;
}

/* The whole frames. Whatever follows them does no harm. */
static uint32_t count_frames(const ts_encoded *file, size_t at) {
    frame part;
    ts_error ignored;
    uint32_t count = 0;
    while (count < TS_MAX_PAGES && next_frame(file, &at, &part, &ignored) == TS_OK)
        count++;
    return count;
}

ts_status ts_read_gif(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    if (file->size < SCREEN_SIZE)
        return ts_cut_off(file, error);
    TS_TRY(ts_raster_describe(raster, ts_load_u16(file->data + 6), ts_load_u16(file->data + 8), 3,
                              8, error));
    size_t frames_at = SCREEN_SIZE + 3 * palette_colours(file->data[10]);
    raster->pages = count_frames(file, frames_at);
    bool has_page = file->page == 0 || file->page < raster->pages;
    return has_page && !file->header_only ? compose(file, frames_at, raster, error) : TS_OK;
}
