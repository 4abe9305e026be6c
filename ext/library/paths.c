#include "library/paths.h"

#include <string.h>

#include "os/path.h"

ts_status ts_database_folder(sqlite3 *db, const char *schema, ts_buffer *out, ts_error *error) {
    const char *file = sqlite3_db_filename(db, schema);
    out->size = 0;
    TS_TRY(ts_buffer_append_text(out, "", error));
    if (!file || !ts_path_is_absolute(file))
        return TS_OK;
    ts_buffer folder = {0};
    ts_status status = ts_buffer_append(&folder, file, (size_t)(ts_path_name(file) - file), error);
    if (status == TS_OK)
        status = ts_path_real((const char *)folder.data, out, error);
    ts_buffer_free(&folder);
    return status;
}

ts_status ts_library_base(const ts_library *library, ts_buffer *out, ts_error *error) {
    TS_TRY(ts_library_setting(library, "paths", out, error));
    if (out->data && strcmp((const char *)out->data, "relative") == 0)
        return ts_database_folder(library->db, library->schema, out, error);
    out->size = 0;
    return ts_buffer_append_text(out, "", error);
}

ts_status ts_path_from_stored(const ts_buffer *base, const char *stored, ts_buffer *out,
                              ts_error *error) {
    size_t size = ts_path_is_absolute(stored) ? 0 : base->size;
    /* The base has no links, so each .. only takes off its last part. */
    while (size > 0 && ts_path_lies_in(stored, "..", 2)) {
        size = ts_path_parent_size((const char *)base->data, size);
        stored += stored[2] == '/' ? 3 : 2;
    }
    TS_TRY(ts_buffer_assign(out, base->data, size, error));
    bool is_that_folder = size > 0 && (!*stored || strcmp(stored, ".") == 0);
    return is_that_folder ? TS_OK : ts_path_append(out, stored, error);
}

/* The length of the start of a real path that .. cannot leave: /, C: or //server/share. */
static size_t drive_size(const char *path) {
    if (strncmp(path, "//", 2) != 0)
        return path[0] == '/' ? 1 : 2;
    const char *share = strchr(path + 2, '/');
    return share ? (size_t)(share + 1 - path) + strcspn(share + 1, "/") : strlen(path);
}

ts_status ts_path_to_stored(const ts_buffer *base, const char *path, ts_buffer *out,
                            ts_error *error) {
    const char *folder = (const char *)base->data;
    out->size = 0;
    if (base->size == 0 || !ts_path_lies_in(path, folder, drive_size(folder)))
        return ts_buffer_append_text(out, path, error);
    size_t size = base->size;
    for (; !ts_path_lies_in(path, folder, size); size = ts_path_parent_size(folder, size))
        TS_TRY(ts_path_append(out, "..", error));
    const char *rest = path + size + strspn(path + size, "/");
    if (*rest)
        return ts_path_append(out, rest, error);
    return ts_buffer_append_text(out, out->size == 0 ? "." : "", error);
}

ts_status ts_library_locate(const ts_library *library, const char *stored, ts_buffer *out,
                            ts_error *error) {
    ts_buffer base = {0};
    ts_status status = TS_OK;
    if (!ts_path_is_absolute(stored))
        status = ts_library_base(library, &base, error);
    if (status == TS_OK)
        status = ts_path_from_stored(&base, stored, out, error);
    ts_buffer_free(&base);
    return status;
}
