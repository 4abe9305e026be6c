#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/utf8.h"

void ts_error_set(ts_error *error, const char *format, ...) {
    char text[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(text, sizeof text, format, arguments) < 0)
        text[0] = '\0';
    va_end(arguments);

    /* Quoted input may be cut mid-character, and some hosts throw on a message that is not text. */
    size_t size = strlen(text);
    for (size_t at = 0; at < size;) {
        size_t length = ts_utf8_sequence(text + at, size - at);
        if (length == 0)
            text[at++] = '?';
        at += length;
    }
    memcpy(error->message, text, size + 1);
}
