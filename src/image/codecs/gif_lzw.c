#include "image/codecs/gif_lzw.h"

enum { MOST_CODES = 4096 };

/* Every string in the table has been output before, so an entry is a place in the output. */
typedef struct {
    uint32_t starts[MOST_CODES];
    uint16_t lengths[MOST_CODES];
    uint32_t root_bits, bits, next;
    uint16_t previous; /* the last string's length; 0 after a clear code */
    bool ended;
    uint8_t *out;
    size_t done, count;
} expander;

static void clear_codes(expander *lzw) {
    lzw->bits = lzw->root_bits + 1;
    lzw->next = (1U << lzw->root_bits) + 2;
    lzw->previous = 0;
}

/* Byte by byte, because the newest string ends with its own first byte. */
static void repeat_string(const expander *lzw, uint32_t code) {
    size_t room = lzw->count - lzw->done, length = lzw->lengths[code];
    const uint8_t *from = lzw->out + lzw->starts[code];
    uint8_t *to = lzw->out + lzw->done;
    for (size_t i = 0; i < length && i < room; i++)
        to[i] = from[i];
}

static void take_code(expander *lzw, uint32_t code) {
    uint32_t clear = 1U << lzw->root_bits;
    if (code == clear) {
        clear_codes(lzw);
        return;
    }
    if (lzw->previous && lzw->next < MOST_CODES) {
        lzw->starts[lzw->next] = (uint32_t)(lzw->done - lzw->previous);
        lzw->lengths[lzw->next] = (uint16_t)(lzw->previous + 1);
        lzw->next++;
    }
    lzw->ended = code == clear + 1 || code >= lzw->next;
    if (lzw->ended)
        return;
    if (lzw->out && code < clear)
        lzw->out[lzw->done] = (uint8_t)code;
    else if (lzw->out)
        repeat_string(lzw, code);
    lzw->previous = code < clear ? 1 : lzw->lengths[code];
    lzw->done += lzw->previous;
    lzw->ended = lzw->done >= lzw->count;
    if (lzw->next == 1U << lzw->bits && lzw->next < MOST_CODES)
        lzw->bits++;
}

ts_status ts_gif_expand(const ts_encoded *file, size_t at, size_t count, uint8_t *indexes,
                        ts_error *error) {
    enum { BLOCK_COST = 1 << 14 };
    expander lzw = {.root_bits = file->data[at++], .count = count};
    lzw.out = indexes;
    if (lzw.root_bits < 1 || lzw.root_bits > 8)
        return ts_damaged(file, "a frame's header is wrong", error);
    clear_codes(&lzw);
    uint32_t window = 0, held = 0;
    for (size_t block = 0; !lzw.ended && at < file->size; block++) {
        size_t size = file->data[at++];
        if (size == 0 || !ts_holds(file, at, size))
            break;
        TS_TRY(ts_cancel_step(file->cancel, block, BLOCK_COST, error));
        for (size_t i = 0; i < size && !lzw.ended; i++) {
            window |= (uint32_t)file->data[at + i] << held;
            for (held += 8; held >= lzw.bits && !lzw.ended;) {
                uint32_t code = window & ((1U << lzw.bits) - 1);
                window >>= lzw.bits;
                held -= lzw.bits;
                take_code(&lzw, code);
            }
        }
        at += size;
    }
    return lzw.done >= count ? TS_OK : ts_cut_off(file, error);
}
