#include "text/fold.h"

#include "base/bytes.h"
#include "text/accents.h"
#include "text/unicode.h"

/* For letters without their accents. A small letter takes as many bytes as its capital. */
static uint32_t small_letter(uint32_t code) {
    static const struct {
        uint16_t first, last, offset;
    } capitals[] = {
        {'A', 'Z', 32},     {0xC0, 0xD6, 32},   {0xD8, 0xDE, 32},   {0x110, 0x110, 1},
        {0x141, 0x141, 1},  {0x152, 0x152, 1},  {0x391, 0x3A9, 32}, {0x3C2, 0x3C2, 1},
        {0x400, 0x40F, 80}, {0x410, 0x42F, 32}, {0x490, 0x490, 1},
    };
    for (size_t i = 0; i < TS_COUNT(capitals) && code >= capitals[i].first; i++)
        if (code <= capitals[i].last)
            return code + capitals[i].offset;
    return code;
}

ts_status ts_text_fold(ts_span text, ts_buffer *out, ts_error *error) {
    TS_TRY(ts_accents_decompose(text.text, text.size, out, error));
    for (size_t at = 0; at < out->size;) {
        uint32_t code;
        (void)ts_utf8_decode((const char *)out->data + at, out->size - at, &code);
        at += ts_utf8_encode(small_letter(code), out->data + at);
    }
    return TS_OK;
}
