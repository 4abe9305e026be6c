#include "library/tune/field.h"

#include "library/tune/label.h"

/* A user may have put anything in `fields`, and json_each refuses what is not JSON. */
#define EACH_FIELD "json_each(CASE WHEN json_valid(stored.fields) THEN stored.fields END)"

/* The table's own columns follow, so that the field's name is never part of the SQL. */
static const char select_rows[] =
    "SELECT id, vec, (SELECT value FROM " EACH_FIELD " WHERE key = ?1), * FROM images AS stored";
enum { ID, VEC, KEYED_FIELD, FIRST_TABLE_COLUMN };

static const char list_fields[] =
    "SELECT group_concat(key, ', ') FROM (SELECT DISTINCT key FROM (SELECT fields FROM images "
    "LIMIT 1000) AS stored, " EACH_FIELD " ORDER BY key LIMIT 12)";

static bool is_own_column(ts_span name) {
    static const char *const names[] = {"id",     "path", "fields", "width",
                                        "height", "vec",  "size",   "mtime_ns"};
    for (size_t i = 0; i < TS_COUNT(names); i++)
        if (ts_span_is(name, names[i]))
            return true;
    return false;
}

/* Leaves `*out` alone if the user has added no column of that name. */
static ts_status find_column(sqlite3_stmt *rows, ts_span field, int *out, ts_error *error) {
    for (int i = FIRST_TABLE_COLUMN; !is_own_column(field) && i < sqlite3_column_count(rows); i++) {
        const char *name = sqlite3_column_name(rows, i);
        if (!name)
            return ts_no_memory(error);
        if (strlen(name) == field.size && sqlite3_strnicmp(name, field.text, (int)field.size) == 0)
            *out = i;
    }
    return TS_OK;
}

static ts_status add_row(sqlite3_stmt *rows, int column, ts_examples *out, ts_error *error) {
    if (sqlite3_column_type(rows, column) == SQLITE_NULL)
        column = KEYED_FIELD;
    /* The caller's statement holds the connection's mutex, so these values are safe to read. */
    ts_status status = ts_add_labelled_row(out, sqlite3_column_value(rows, VEC),
                                           sqlite3_column_value(rows, column), error);
    if (status == TS_INVALID)
        ts_error_set(error, "row %lld: %s", (long long)sqlite3_column_int64(rows, ID),
                     error->message);
    return status;
}

static ts_status add_rows(sqlite3 *db, sqlite3_stmt *rows, ts_span field, ts_examples *out,
                          ts_error *error) {
    int code = sqlite3_bind_text64(rows, 1, field.text, field.size, SQLITE_STATIC, SQLITE_UTF8);
    TS_TRY(ts_host_check(db, code, error));
    int column = KEYED_FIELD;
    for (bool first = true; (code = sqlite3_step(rows)) == SQLITE_ROW; first = false) {
        if (first) /* not sooner, since the first step may find that the schema has changed */
            TS_TRY(find_column(rows, field, &column, error));
        TS_TRY(add_row(rows, column, out, error));
    }
    return ts_host_check(db, code, error);
}

static ts_status no_such_field(const ts_library *library, ts_span field, ts_error *error) {
    const int shown = field.size < 100 ? (int)field.size : 100;
    ts_buffer known = {0};
    ts_status status = ts_library_query(library, list_fields, NULL, &known, error);
    if (status == TS_OK && known.data)
        status = ts_fail(error, TS_INVALID,
                         "no row of %s has a vector and the field '%.*s'; its fields include %s",
                         library->table, shown, field.text, (const char *)known.data);
    else if (status == TS_OK)
        status = ts_fail(error, TS_INVALID,
                         "no row of %s has a vector and the field '%.*s'; import a list with that "
                         "column, or a folder with label=folder",
                         library->table, shown, field.text);
    ts_buffer_free(&known);
    return status;
}

ts_status ts_read_labelled_rows(const ts_library *library, ts_span field, ts_examples *out,
                                ts_error *error) {
    sqlite3_stmt *rows;
    TS_TRY(ts_library_prepare(library, select_rows, &rows, error));
    ts_status status = add_rows(library->db, rows, field, out, error);
    sqlite3_finalize(rows);
    if (status == TS_OK && out->rows_added == 0)
        return no_such_field(library, field, error);
    return status;
}
