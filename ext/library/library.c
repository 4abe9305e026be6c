#include "library/library.h"

#include <stdio.h>
#include <string.h>

#include "library/rewrite.h"

ts_status ts_library_prepare(const ts_library *library, const char *sql, sqlite3_stmt **out,
                             ts_error *error) {
    char *text = ts_rewrite_sql(library->schema, library->table, sql);
    if (!text)
        return ts_no_memory(error);
    int code = sqlite3_prepare_v2(library->db, text, -1, out, NULL);
    sqlite3_free(text);
    return ts_host_check(library->db, code, error);
}

ts_status ts_library_script(const ts_library *library, const char *sql, ts_error *error) {
    char *text = ts_rewrite_sql(library->schema, library->table, sql);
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

/* Steps `sql` once. The caller finalizes `statement`, also after a failure. */
static ts_status first_row(const ts_library *library, const char *sql, const char *text,
                           sqlite3_stmt **statement, bool *found, ts_error *error) {
    *found = false;
    TS_TRY(ts_library_prepare(library, sql, statement, error));
    int code = text ? sqlite3_bind_text(*statement, 1, text, -1, SQLITE_STATIC) : SQLITE_OK;
    if (code == SQLITE_OK && sqlite3_bind_parameter_count(*statement) >= 2)
        code = sqlite3_bind_text(*statement, 2, library->schema, -1, SQLITE_STATIC);
    if (code == SQLITE_OK)
        code = sqlite3_step(*statement);
    *found = code == SQLITE_ROW;
    return ts_host_check(library->db, code, error);
}

ts_status ts_library_query(const ts_library *library, const char *sql, const char *text,
                           ts_buffer *first, ts_error *error) {
    sqlite3_stmt *statement = NULL;
    bool found;
    if (first)
        ts_buffer_free(first);
    ts_status status = first_row(library, sql, text, &statement, &found, error);
    if (found && first)
        status = copy_value(statement, first, error);
    sqlite3_finalize(statement);
    return status;
}

ts_status ts_library_integer(const ts_library *library, const char *sql, const char *text,
                             int64_t *out, ts_error *error) {
    sqlite3_stmt *statement = NULL;
    bool found;
    ts_status status = first_row(library, sql, text, &statement, &found, error);
    *out = found ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_finalize(statement);
    return status;
}

/* Whether the schema has an object of that type and name, which belongs to the table `owner`. */
static ts_status has_object(const ts_library *library, const char *type, const char *suffix,
                            const char *owner_suffix, bool *out, ts_error *error) {
    char sql[512];
    int64_t found;
    (void)snprintf(sql, sizeof sql,
                   "SELECT 1 FROM main.sqlite_master WHERE type = '%s' AND name = ?1 || '%s' "
                   "COLLATE NOCASE AND tbl_name = ?1 || '%s' COLLATE NOCASE",
                   type, suffix, owner_suffix);
    ts_status status = ts_library_integer(library, sql, library->table, &found, error);
    *out = found != 0;
    return status;
}

ts_status ts_library_has(const ts_library *library, const char *suffix, bool *out,
                         ts_error *error) {
    return has_object(library, "table", suffix, suffix, out, error);
}

ts_status ts_library_has_trigger(const ts_library *library, const char *suffix, bool *out,
                                 ts_error *error) {
    return has_object(library, "trigger", suffix, "", out, error);
}

ts_status ts_library_check_unshadowed(const ts_library *library, const char *suffix,
                                      ts_error *error) {
    if (strcmp(library->schema, "main") != 0)
        return TS_OK;
    char name[2 * TS_LIBRARY_NAME_SIZE];
    int64_t found;
    (void)snprintf(name, sizeof name, "%s%s", library->table, suffix);
    TS_TRY(ts_library_integer(library,
                              "SELECT 1 FROM sqlite_temp_master WHERE name = ?1 COLLATE NOCASE "
                              "AND type IN ('table', 'view')",
                              name, &found, error));
    if (!found)
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "'%s' is a temporary table or view; rename or drop it, or choose another name "
                   "with table=",
                   name);
}

ts_status ts_library_require(const ts_library *library, ts_error *error) {
    bool exists;
    TS_TRY(ts_library_has(library, "", &exists, error));
    if (exists)
        return ts_library_check_unshadowed(library, "", error);
    return ts_fail(error, TS_INVALID,
                   "no such table: %s.%s; make it with texsim_import, or name another with table=",
                   library->schema, library->table);
}

ts_status ts_library_open(sqlite3 *db, ts_options *options, ts_library *out, ts_error *error) {
    *out = (ts_library){.db = db, .schema = "main", .table = "images"};
    ts_option_text(options, "table", out->table, sizeof out->table);
    const char *dot = strchr(out->table, '.');
    if (!dot)
        return TS_OK;
    /* A library that already has a dot in its own name stays in use. */
    bool exists;
    TS_TRY(ts_library_has(out, "", &exists, error));
    if (exists)
        return TS_OK;
    char schema[TS_LIBRARY_NAME_SIZE];
    (void)snprintf(schema, sizeof schema, "%.*s", (int)(dot - out->table), out->table);
    bool attached = sqlite3_stricmp(schema, "temp") != 0 && sqlite3_db_readonly(db, schema) >= 0;
    if (!attached && strchr(schema, ' ')) /* a title, such as "Scans from St. Ives" */
        return TS_OK;
    if (!attached || !dot[1])
        return ts_fail(error, TS_INVALID,
                       "option table is '%s', which is no table in an attached database; ATTACH "
                       "one, or use a name with no dot",
                       out->table);
    memcpy(out->schema, schema, strlen(schema) + 1);
    memmove(out->table, dot + 1, strlen(dot));
    return TS_OK;
}

ts_status ts_library_setting(const ts_library *library, const char *key, ts_buffer *value,
                             ts_error *error) {
    bool exists;
    ts_buffer_free(value);
    TS_TRY(ts_library_has(library, "_settings", &exists, error));
    if (!exists)
        return TS_OK;
    return ts_library_query(library, "SELECT value FROM images_settings WHERE key = ?1", key, value,
                            error);
}

ts_status ts_library_set(const ts_library *library, const char *key, const char *value,
                         ts_error *error) {
    if (!value)
        return ts_library_query(library, "DELETE FROM images_settings WHERE key = ?1", key, NULL,
                                error);
    sqlite3_stmt *statement = NULL;
    TS_TRY(ts_library_prepare(library, "REPLACE INTO images_settings(key, value) VALUES (?1, ?2)",
                              &statement, error));
    int code = sqlite3_bind_text(statement, 1, key, -1, SQLITE_STATIC);
    if (code == SQLITE_OK)
        code = sqlite3_bind_text(statement, 2, value, -1, SQLITE_STATIC);
    if (code == SQLITE_OK)
        code = sqlite3_step(statement);
    ts_status status = ts_host_check(library->db, code, error);
    sqlite3_finalize(statement);
    return status;
}
