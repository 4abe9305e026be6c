#include "library/library.h"

#include <string.h>

static const char placeholder[] = "images";

/* Null when out of memory. Free it with sqlite3_free. */
static char *instantiate(const ts_library *library, const char *sql) {
    sqlite3_str *text = sqlite3_str_new(NULL);
    for (const char *name; (name = strstr(sql, placeholder)) != NULL;) {
        const char *suffix = name + strlen(placeholder);
        int suffix_size = (int)strspn(suffix, "abcdefghijklmnopqrstuvwxyz_");
        sqlite3_str_append(text, sql, (int)(name - sql));
        sqlite3_str_appendf(text, "\"%w%.*s\"", library->table, suffix_size, suffix);
        sql = suffix + suffix_size;
    }
    sqlite3_str_appendall(text, sql);
    return sqlite3_str_finish(text);
}

ts_status ts_library_prepare(const ts_library *library, const char *sql, sqlite3_stmt **out,
                             ts_error *error) {
    char *text = instantiate(library, sql);
    if (!text)
        return ts_no_memory(error);
    int code = sqlite3_prepare_v2(library->db, text, -1, out, NULL);
    sqlite3_free(text);
    return ts_host_check(library->db, code, error);
}

ts_status ts_library_script(const ts_library *library, const char *sql, ts_error *error) {
    char *text = instantiate(library, sql);
    if (!text)
        return ts_no_memory(error);
    int code = sqlite3_exec(library->db, text, NULL, NULL, NULL);
    sqlite3_free(text);
    return ts_host_check(library->db, code, error);
}

/* Text is taken as UTF-8, whatever the database's own encoding. */
static ts_status copy_value(sqlite3_stmt *statement, ts_buffer *out, ts_error *error) {
    int type = sqlite3_column_type(statement, 0);
    if (type == SQLITE_NULL)
        return TS_OK;
    const void *bytes = type == SQLITE_BLOB ? sqlite3_column_blob(statement, 0)
                                            : (const void *)sqlite3_column_text(statement, 0);
    if (!bytes && sqlite3_errcode(sqlite3_db_handle(statement)) == SQLITE_NOMEM)
        return ts_no_memory(error);
    size_t size = bytes ? (size_t)sqlite3_column_bytes(statement, 0) : 0;
    return ts_buffer_append(out, bytes, size, error);
}

ts_status ts_library_query(const ts_library *library, const char *sql, const char *text,
                           ts_buffer *first, ts_error *error) {
    sqlite3_stmt *statement = NULL;
    if (first)
        ts_buffer_free(first);
    TS_TRY(ts_library_prepare(library, sql, &statement, error));
    int code = text ? sqlite3_bind_text(statement, 1, text, -1, SQLITE_STATIC) : SQLITE_OK;
    if (code == SQLITE_OK)
        code = sqlite3_step(statement);
    ts_status status = first && code == SQLITE_ROW ? copy_value(statement, first, error)
                                                   : ts_host_check(library->db, code, error);
    sqlite3_finalize(statement);
    return status;
}
