/* The two spellings of an accented letter: one character, or a letter and a combining mark. macOS
 * names files in the second, and people type the first. Latin, Greek, Cyrillic, kana and Hangul are
 * covered. */
#ifndef TS_TEXT_ACCENTS_H
#define TS_TEXT_ACCENTS_H

#include "base/buffer.h"

/* Each replaces `out`. `text` is valid UTF-8. */
ts_status ts_accents_compose(const char *text, size_t size, ts_buffer *out, ts_error *error);
ts_status ts_accents_decompose(const char *text, size_t size, ts_buffer *out, ts_error *error);

#endif
