/* The legacy code pages that spreadsheets save, read through the system's converter. */
#ifndef TS_TEXT_CODE_PAGE_H
#define TS_TEXT_CODE_PAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct {
    const char *name, *other_name;
    const char *iconv_name;
    unsigned windows_number;
} ts_code_page;

/* Ignores case and punctuation, and takes cp1250 for windows-1250. */
bool ts_same_encoding_name(const char *a, const char *b);

/* Null if there is none. */
const ts_code_page *ts_code_page_named(const char *name);

/* For messages. */
extern const char ts_code_page_names[];

typedef struct ts_converter ts_converter;

ts_status ts_converter_new(const ts_code_page *page, ts_converter **out, ts_error *error);
void ts_converter_free(ts_converter *converter);

/* The number of bytes that the first character takes, or 0 if it is malformed. `size` is at
 * least 1.
 */
size_t ts_converter_decode(ts_converter *converter, const uint8_t *bytes, size_t size,
                           uint32_t *code);

#endif
