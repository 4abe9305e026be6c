/* Characters to and from UTF-8. */
#ifndef TS_TEXT_UNICODE_H
#define TS_TEXT_UNICODE_H

#include <stdint.h>

#include "base/utf8.h"

enum { TS_UTF8_LONGEST = 4 };

/* Returns what ts_utf8_sequence does. `size` is at least 1. */
static inline size_t ts_utf8_decode(const char *text, size_t size, uint32_t *code) {
    const uint8_t *bytes = (const uint8_t *)text;
    size_t length = bytes[0] < 0x80 ? 1 : ts_utf8_sequence(text, size);
    *code = length > 1 ? bytes[0] & (0x7FU >> length) : bytes[0];
    for (size_t i = 1; i < length; i++)
        *code = *code << 6 | (bytes[i] & 0x3FU);
    return length;
}

/* Returns the number of bytes written. */
static inline size_t ts_utf8_encode(uint32_t code, uint8_t *out) {
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        out[i] = (uint8_t)(0x80 | (code & 0x3F));
    out[0] = (uint8_t)(length == 1 ? code : 0xFF00U >> length | code);
    return length;
}

#endif
