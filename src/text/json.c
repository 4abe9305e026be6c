#include "text/json.h"

#include <stdio.h>
#include <string.h>

ts_status ts_json_escape(ts_buffer *out, ts_span text, ts_error *error) {
    static const char special[] = "\"\\\n\r\t";
    static const char letters[] = "\"\\nrt";
    size_t written = 0;
    for (size_t i = 0; i < text.size; i++) {
        uint8_t c = (uint8_t)text.text[i];
        if (c >= ' ' && c != '"' && c != '\\')
            continue;
        char escape[8];
        const char *found = memchr(special, c, sizeof special - 1);
        if (found)
            (void)snprintf(escape, sizeof escape, "\\%c", letters[found - special]);
        else
            (void)snprintf(escape, sizeof escape, "\\u%04x", c);
        TS_TRY(ts_buffer_append(out, text.text + written, i - written, error));
        TS_TRY(ts_buffer_append_text(out, escape, error));
        written = i + 1;
    }
    return ts_buffer_append(out, text.text + written, text.size - written, error);
}

ts_status ts_json_quote(ts_buffer *out, const char *text, ts_error *error) {
    TS_TRY(ts_buffer_append_text(out, "\"", error));
    TS_TRY(ts_json_escape(out, (ts_span){text, strlen(text)}, error));
    return ts_buffer_append_text(out, "\"", error);
}
