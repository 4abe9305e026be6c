/* A GIF's first frame through stb_image, which leaves blank whatever the codes do not reach. */
#include <stdlib.h>

#include "image/codecs/stb.h"

enum {
    SCREEN_SIZE = 13,
    BACKGROUND_AT = 11,
    DESCRIPTOR_SIZE = 10,
    EXTENSION = 0x21,
    FRAME = 0x2C,
    MOST_CODES = 4096,
};

static size_t palette_size(uint8_t flags) {
    return flags & 0x80 ? (size_t)6 << (flags & 7) : 0;
}

/* Follows LZW's table by the lengths of its strings alone. */
typedef struct {
    uint16_t lengths[MOST_CODES];
    uint32_t root_bits, bits, next;
    uint16_t previous; /* the last string's length; 0 after a clear code */
    bool ended;
    uint64_t pixels;
} code_counter;

static void clear_codes(code_counter *counter) {
    counter->bits = counter->root_bits + 1;
    counter->next = (1U << counter->root_bits) + 2;
    counter->previous = 0;
}

static void count_code(code_counter *counter, uint32_t code) {
    uint32_t clear = 1U << counter->root_bits;
    if (code == clear) {
        clear_codes(counter);
        return;
    }
    if (counter->previous && counter->next < MOST_CODES)
        counter->lengths[counter->next++] = (uint16_t)(counter->previous + 1);
    counter->ended = code == clear + 1 || code >= counter->next;
    if (counter->ended)
        return;
    counter->previous = code < clear ? 1 : counter->lengths[code];
    counter->pixels += counter->previous;
    if (counter->next == 1U << counter->bits && counter->next < MOST_CODES)
        counter->bits++;
}

/* Passes a chain of sub-blocks, counting their codes if there is a counter. False if it is cut. */
static bool pass_blocks(const ts_encoded *file, size_t *at, code_counter *counter) {
    uint32_t window = 0, held = 0;
    while (*at < file->size) {
        size_t size = file->data[(*at)++];
        if (size == 0 || !ts_holds(file, *at, size))
            return size == 0;
        for (size_t i = 0; counter && i < size && !counter->ended; i++) {
            window |= (uint32_t)file->data[*at + i] << held;
            for (held += 8; held >= counter->bits && !counter->ended;) {
                uint32_t code = window & ((1U << counter->bits) - 1);
                window >>= counter->bits;
                held -= counter->bits;
                count_code(counter, code);
            }
        }
        *at += size;
    }
    return false;
}

static ts_status check_first_frame(const ts_encoded *file, const ts_raster *raster,
                                   ts_error *error) {
    const uint8_t *data = file->data;
    size_t at = SCREEN_SIZE + palette_size(data[10]);
    while (at < file->size && data[at] == EXTENSION) {
        at += 2;
        if (!pass_blocks(file, &at, NULL))
            return ts_cut_off(file, error);
    }
    if (!ts_holds(file, at, DESCRIPTOR_SIZE))
        return ts_cut_off(file, error);
    if (data[at] != FRAME)
        return ts_damaged(file, "it has no frame", error);
    uint64_t pixels = (uint64_t)ts_load_u16(data + at + 5) * ts_load_u16(data + at + 7);
    at += DESCRIPTOR_SIZE + palette_size(data[at + 9]);
    if (at >= file->size)
        return ts_cut_off(file, error);
    code_counter counter = {.root_bits = data[at++]};
    if (counter.root_bits < 1 || counter.root_bits > 8 || pixels == 0)
        return ts_damaged(file, "its first frame's header is wrong", error);
    clear_codes(&counter);
    if (!pass_blocks(file, &at, &counter) || counter.pixels < pixels)
        return ts_cut_off(file, error);
    return ts_check_claim(file, raster, TS_CANVAS_PER_PIXEL * pixels, error);
}

ts_status ts_read_gif(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    if (file->size < SCREEN_SIZE)
        return ts_cut_off(file, error);
    TS_TRY(ts_raster_describe(raster, ts_load_u16(file->data + 6), ts_load_u16(file->data + 8), 3,
                              8, error));
    if (file->header_only)
        return TS_OK;
    TS_TRY(check_first_frame(file, raster, error));
    if (file->data[BACKGROUND_AT] == 0)
        return ts_stb_decode(file, NULL, raster, error);
    /* Around the frame stb paints any other background, with red and blue swapped. Browsers leave
     * it transparent. */
    uint8_t *copy = malloc(file->size);
    if (!copy)
        return ts_no_memory(error);
    memcpy(copy, file->data, file->size);
    copy[BACKGROUND_AT] = 0;
    ts_encoded mended = *file;
    mended.data = copy;
    ts_status status = ts_stb_decode(&mended, NULL, raster, error);
    free(copy);
    return status;
}
