#include "library/import/entry.h"

#include <assert.h>
#include <errno.h>

#include "base/bytes.h"
#include "base/utf8.h"
#include "image/decode.h"
#include "os/file.h"
#include "text/json.h"

ts_status ts_entry_blame(ts_entry *entry, ts_status status, ts_error *error) {
    if (status != TS_INVALID)
        return status;
    return ts_buffer_assign_text(&entry->fault, error->message, error);
}

void ts_entry_free(ts_entry *entry) {
    ts_buffer_free(&entry->path);
    ts_buffer_free(&entry->fields);
    ts_buffer_free(&entry->fault);
}

ts_status ts_entry_label(ts_entry *entry, const char *label, ts_error *error) {
    ts_buffer *fields = &entry->fields;
    assert(fields->size >= 2 && fields->data[fields->size - 1] == '}');
    ts_buffer_truncate(fields, fields->size - 1);
    TS_TRY(ts_buffer_append_text(fields, fields->size > 1 ? ",\"label\":" : "\"label\":", error));
    TS_TRY(ts_json_quote(fields, label, error));
    ts_error ignored; /* a name that is not UTF-8 is reported for the path */
    (void)ts_check_spelling(fields, &ignored);
    return ts_buffer_append_text(fields, "}", error);
}

ts_status ts_check_spelling(ts_buffer *path, ts_error *error) {
    char *text = (char *)path->data;
    bool valid = true;
    for (size_t at = 0; at < path->size;) {
        size_t length = ts_utf8_sequence(text + at, path->size - at);
        if (length == 0) {
            text[at] = '?';
            length = 1;
            valid = false;
        }
        at += length;
    }
    return valid ? TS_OK : ts_file_failure(text, EILSEQ, error);
}

ts_status ts_check_openable(const char *path, const ts_file_facts *facts, ts_error *error) {
    /* Closing a database's file would drop the locks of any SQLite in this process that has it
     * open. */
    static const char *const databases[] = {".db",  ".db3", ".sqlite", ".sqlite3",
                                            "-shm", "-wal", "-journal"};
    if (facts->type != TS_REGULAR_FILE)
        return ts_file_failure(path, facts->type == TS_FOLDER ? EISDIR : ENXIO, error);
    if (ts_path_ends_with(path, databases, TS_COUNT(databases)))
        return ts_fail(error, TS_INVALID, "cannot read '%.800s': it is a database", path);
    return TS_OK;
}

ts_status ts_check_is_image(const char *path, const ts_file_facts *facts, ts_error *error) {
    TS_TRY(ts_check_openable(path, facts, error));
    if (ts_path_names_image(path))
        return TS_OK;
    FILE *file = NULL;
    uint64_t file_size;
    uint8_t start[TS_IMAGE_SNIFF_SIZE];
    TS_TRY(ts_file_open(path, &file, &file_size, error));
    size_t size = fread(start, 1, sizeof start, file);
    (void)fclose(file);
    if (ts_image_recognised(start, size))
        return TS_OK;
    return ts_fail(error, TS_INVALID, "'%.800s' is not an image", path);
}
