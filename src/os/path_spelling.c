#include "os/path_spelling.h"

#include <string.h>

#include "base/bytes.h"
#include "os/path.h"

/* Takes `prefix` off the text, if it starts with that in any case. */
static bool take(ts_span *text, const char *prefix) {
    size_t size = strlen(prefix);
    if (text->size < size || !ts_span_is((ts_span){text->text, size}, prefix))
        return false;
    *text = (ts_span){text->text + size, text->size - size};
    return true;
}

static ts_span without_quotes(ts_span text) {
    static const char *const pairs[][2] = {
        {"\"", "\""}, {"'", "'"}, {"\xE2\x80\x9C", "\xE2\x80\x9D"}};
    /* Windows' Properties dialogue puts this invisible mark of direction before a path. */
    static const char left_to_right[] = {'\xE2', '\x80', '\xAA', '\0'};
    (void)take(&text, left_to_right);
    for (size_t i = 0; i < TS_COUNT(pairs); i++) {
        ts_span inside = text;
        size_t size = strlen(pairs[i][1]);
        if (take(&inside, pairs[i][0]) && inside.size > size &&
            memcmp(inside.text + inside.size - size, pairs[i][1], size) == 0)
            return (ts_span){inside.text, inside.size - size};
    }
    return text;
}

static int hex_digit(char c) {
    if (c >= '0' && c <= '9')
        return c - '0';
    if (c >= 'a' && c <= 'f')
        return c - 'a' + 10;
    return c >= 'A' && c <= 'F' ? c - 'A' + 10 : -1;
}

/* The byte that an escape such as %20 at the start of `text` stands for, or 0. */
static uint8_t escaped_byte(const char *text, size_t size) {
    if (size < 3 || text[0] != '%' || hex_digit(text[1]) < 0 || hex_digit(text[2]) < 0)
        return 0;
    return (uint8_t)(16 * hex_digit(text[1]) + hex_digit(text[2]));
}

static bool starts_with_drive(const char *text, size_t size) {
    return size >= 3 && text[1] == ':' && (text[2] == '/' || text[2] == '\\');
}

/* `rest` follows "file:". A host other than this one stays, as //host/share. */
static ts_status append_file_url(ts_span rest, ts_buffer *out, ts_error *error) {
    ts_span local = rest;
    if (take(&local, "//localhost/") || take(&local, "///") ||
        (take(&local, "//") && starts_with_drive(local.text, local.size))) {
        rest = local;
        if (!starts_with_drive(rest.text, rest.size))
            TS_TRY(ts_buffer_append_text(out, "/", error));
    }
    for (size_t at = 0; at < rest.size;) {
        uint8_t byte = escaped_byte(rest.text + at, rest.size - at);
        TS_TRY(ts_buffer_append(out, byte ? (const void *)&byte : rest.text + at, 1, error));
        at += byte ? 3 : 1;
    }
    return TS_OK;
}

static bool starts_at_home(ts_span path) {
    return take(&path, "~") && (path.size == 0 || take(&path, "/") || take(&path, "\\"));
}

ts_status ts_path_unwrap(ts_span path, ts_buffer *out, ts_error *error) {
    path = without_quotes(path);
    TS_TRY(ts_buffer_assign_text(out, "", error));
    if (starts_at_home(path))
        TS_TRY(ts_home_folder(out, error));
    if (out->size > 0)
        (void)take(&path, "~");
    if (take(&path, "file:"))
        TS_TRY(append_file_url(path, out, error));
    else
        TS_TRY(ts_buffer_append(out, path.text, path.size, error));
    for (size_t i = 0; i < out->size; i++)
        if (out->data[i] == '\\')
            out->data[i] = '/';
    return TS_OK;
}

bool ts_path_is_web_address(ts_span path) {
    return take(&path, "http://") || take(&path, "https://");
}

bool ts_path_is_rooted(const char *path) {
    return path[0] == '/' || starts_with_drive(path, strlen(path));
}

ts_span ts_path_first_part(const char *path) {
    for (;; path++) {
        path += strspn(path, "/");
        size_t size = strcspn(path, "/");
        if (size != 1 || path[0] != '.')
            return (ts_span){path, size};
    }
}
