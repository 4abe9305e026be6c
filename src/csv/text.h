/* A text file in any of the encodings that spreadsheets save, as a stream of UTF-8. */
#ifndef TS_CSV_TEXT_H
#define TS_CSV_TEXT_H

#include <stdint.h>
#include <stdio.h>

#include "base/cancel.h"
#include "text/code_page.h"

typedef enum {
    TS_DETECT_ENCODING,
    TS_UTF8,
    TS_UTF16, /* in whichever byte order the file shows */
    TS_UTF16_LE,
    TS_UTF16_BE,
    TS_UTF32_LE,
    TS_UTF32_BE,
    TS_WINDOWS_1252,
    TS_CODE_PAGE, /* any other, read by the system's converter */
} ts_encoding;

enum { TS_TEXT_END = -1, TS_TEXT_CHUNK = 4096 };

typedef struct {
    FILE *file;
    const ts_cancel *cancel;
    ts_encoding encoding;
    const ts_code_page *code_page;
    ts_converter *converter;
    int64_t doubtful_line; /* the first that does not look like the encoding that was guessed */
    ts_status status;      /* a failure reads as the end of the text, and is kept here */
    ts_error error;
    size_t raw_at, raw_size;
    size_t at, size;
    uint8_t raw[TS_TEXT_CHUNK];
    uint8_t decoded[TS_TEXT_CHUNK];
} ts_text;

/* Settles the encoding, which may take a pass over the file. The file stays the caller's. Start
 * from {0}, and close it also after a failure. */
ts_status ts_text_open(ts_text *text, FILE *file, ts_encoding encoding,
                       const ts_code_page *code_page, const ts_cancel *cancel, ts_error *error);
void ts_text_close(ts_text *text);
void ts_text_rewind(ts_text *text);

/* For ts_text_peek. */
bool ts_text_refill(ts_text *text);

/* The next byte, which is never NUL, or TS_TEXT_END. `text->at++` passes over it. */
static inline int ts_text_peek(ts_text *text) {
    return text->at < text->size || ts_text_refill(text) ? text->decoded[text->at] : TS_TEXT_END;
}

#endif
