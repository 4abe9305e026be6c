#include "library/import/glob.h"

#include <string.h>

#include "host/host.h"
#include "os/path_spelling.h"

size_t ts_glob_fixed_size(const char *path) {
    size_t size = strcspn(path, "*?[");
    while (path[size] && size > 0 && path[size - 1] != '/')
        size--;
    return size;
}

ts_status ts_glob_compile(const char *pattern, ts_glob *out, ts_error *error) {
    for (ts_span part; (part = ts_path_first_part(pattern)).size > 0; out->count++) {
        if (out->count == TS_GLOB_MOST_PARTS)
            return ts_fail(error, TS_INVALID, "a pattern has at most %d parts", TS_GLOB_MOST_PARTS);
        TS_TRY(ts_buffer_append(&out->parts, part.text, part.size, error));
        TS_TRY(ts_buffer_append(&out->parts, "", 1, error));
        pattern = part.text + part.size;
    }
    for (size_t i = 1; i < out->parts.size; i++) /* SQLite spells the shell's [!a] as [^a] */
        if (out->parts.data[i] == '!' && out->parts.data[i - 1] == '[')
            out->parts.data[i] = '^';
    return TS_OK;
}

void ts_glob_free(ts_glob *glob) {
    ts_buffer_free(&glob->parts);
}

/* Adds the states in which a ** matches nothing more. */
static ts_glob_state skip_stars(const ts_glob *glob, ts_glob_state state) {
    const char *part = ts_buffer_text(&glob->parts);
    for (unsigned n = 0; n < glob->count; n++, part += strlen(part) + 1)
        if ((state & 1U << n) && strcmp(part, "**") == 0)
            state |= 2U << n;
    return state;
}

ts_glob_state ts_glob_start(const ts_glob *glob) {
    return skip_stars(glob, 1);
}

ts_glob_state ts_glob_step(const ts_glob *glob, ts_glob_state state, const char *name) {
    if (ts_glob_matches(glob, state))
        return state;
    ts_glob_state next = 0;
    const char *part = ts_buffer_text(&glob->parts);
    for (unsigned n = 0; n < glob->count; n++, part += strlen(part) + 1) {
        if (!(state & 1U << n))
            continue;
        if (strcmp(part, "**") == 0)
            next |= 1U << n;
        else if (strcmp(part, name) == 0 || sqlite3_strglob(part, name) == 0)
            next |= 2U << n;
    }
    return skip_stars(glob, next);
}

bool ts_glob_matches(const ts_glob *glob, ts_glob_state state) {
    return (state & 1U << glob->count) != 0;
}
