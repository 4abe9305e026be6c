/* texsim_file. */
#include "os/file.h"
#include "host/memo.h"
#include "host/values.h"
#include "library/paths.h"
#include "os/path.h"

enum { MISSING_IS_ERROR, MISSING_IS_NULL };

typedef struct {
    size_t missing;
    bool in_library; /* the path is as `library` stores it */
    ts_library library;
} settings;

static ts_status read_settings(const ts_call *call, settings *out, ts_error *error) {
    static const char *const choices[] = {[MISSING_IS_ERROR] = "error", [MISSING_IS_NULL] = "null"};
    if (call->argc < 2)
        return TS_OK;
    ts_options options;
    char table[TS_LIBRARY_NAME_SIZE];
    TS_TRY(ts_value_options(call->argv[1], &options, error));
    ts_option_choice(&options, "missing", choices, &out->missing);
    out->in_library = ts_option_text(&options, "table", table, sizeof table);
    if (out->in_library)
        TS_TRY(ts_library_open(call->connection->db, &options, &out->library, error));
    return ts_options_finish(&options, error);
}

/* A library imported with paths=relative stores paths from its database's folder, so a relative
 * path that leads nowhere is tried from there. Leaves `out` empty if that finds nothing. */
static ts_status find_beside_database(sqlite3 *db, const char *path, ts_buffer *out,
                                      ts_error *error) {
    if (ts_path_is_absolute(path) || !ts_file_is_missing(path))
        return TS_OK;
    ts_buffer folder = {0};
    ts_status status = ts_database_folder(db, "main", &folder, error);
    if (status == TS_OK)
        status = ts_path_from_stored(&folder, path, out, error);
    ts_buffer_free(&folder);
    if (status == TS_INVALID || (status == TS_OK && ts_file_is_missing((const char *)out->data))) {
        out->size = 0;
        return TS_OK;
    }
    return status;
}

static ts_status read_file(const ts_call *call, ts_buffer *out, ts_error *error) {
    sqlite3 *db = call->connection->db;
    const char *path;
    settings chosen = {.missing = MISSING_IS_ERROR};
    TS_TRY(ts_value_path(call->argv[0], &path, error));
    TS_TRY(read_settings(call, &chosen, error));
    ts_buffer located = {0};
    ts_status status = chosen.in_library ? ts_library_locate(&chosen.library, path, &located, error)
                                         : find_beside_database(db, path, &located, error);
    if (located.size > 0)
        path = (const char *)located.data;
    bool gives_null = chosen.missing == MISSING_IS_NULL && ts_file_is_missing(path);
    if (status == TS_OK && !gives_null)
        status = ts_file_read(path, (size_t)sqlite3_limit(db, SQLITE_LIMIT_LENGTH, -1), out, error);
    ts_buffer_free(&located);
    return status;
}

ts_status ts_fn_file(const ts_call *call, ts_error *error) {
    return ts_memo_pinned_result(call, read_file, error);
}
