#include "library/import/warnings.h"

#include <stdio.h>
#include <string.h>

#include "os/progress.h"
#include "text/json.h"

ts_status ts_warnings_add(ts_warnings *warnings, ts_error *error) {
    return ts_buffer_append(&warnings->texts, error->message, strlen(error->message) + 1, error);
}

ts_status ts_warnings_json(const ts_warnings *warnings, ts_buffer *out, ts_error *error) {
    const char *texts = ts_buffer_text(&warnings->texts);
    TS_TRY(ts_buffer_append_text(out, "[", error));
    for (size_t at = 0; at < warnings->texts.size; at += strlen(texts + at) + 1) {
        if (at > 0)
            TS_TRY(ts_buffer_append_text(out, ",", error));
        TS_TRY(ts_json_quote(out, texts + at, error));
    }
    return ts_buffer_append_text(out, "]", error);
}

void ts_warnings_show(const ts_warnings *warnings) {
    if (warnings->texts.size == 0 || !ts_stderr_is_terminal())
        return;
    const char *texts = ts_buffer_text(&warnings->texts);
    for (size_t at = 0; at < warnings->texts.size; at++) {
        (void)fputs("texsim: warning: ", stderr);
        for (; texts[at]; at++) /* a file's name must not steer the terminal */
            (void)fputc((uint8_t)texts[at] < ' ' ? '?' : texts[at], stderr);
        (void)fputc('\n', stderr);
    }
}

void ts_warnings_free(ts_warnings *warnings) {
    ts_buffer_free(&warnings->texts);
}
