#include "library/import/scratch.h"

#include <assert.h>

/* As ts_host_check, but the message says that it is not the user's database that failed. */
static ts_status check(sqlite3 *db, int code, ts_error *error) {
    ts_status status = ts_host_check(db, code, error);
    if (status == TS_HOST)
        ts_error_set(error, "cannot keep the list of files in SQLite's temporary folder: %s",
                     error->message);
    return status;
}

ts_status ts_scratch_open(ts_scratch *scratch, const char *tables, const char *const *sql,
                          size_t count, ts_error *error) {
    static const char start[] = "PRAGMA journal_mode = OFF; PRAGMA cache_size = -512; BEGIN";
    assert(count <= TS_SCRATCH_STATEMENTS);
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
    int code = sqlite3_open_v2("", &scratch->db, flags, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_exec(scratch->db, start, NULL, NULL, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_exec(scratch->db, tables, NULL, NULL, NULL);
    for (size_t i = 0; i < count && code == SQLITE_OK; i++)
        code = sqlite3_prepare_v2(scratch->db, sql[i], -1, &scratch->statements[i], NULL);
    return check(scratch->db, code, error);
}

void ts_scratch_close(ts_scratch *scratch) {
    for (size_t i = 0; i < TS_SCRATCH_STATEMENTS; i++)
        sqlite3_finalize(scratch->statements[i]);
    sqlite3_close(scratch->db);
    *scratch = (ts_scratch){0};
}

ts_status ts_scratch_next(ts_scratch *scratch, sqlite3_stmt **row, ts_error *error) {
    int code = sqlite3_step(*row);
    if (code != SQLITE_ROW)
        *row = NULL;
    return check(scratch->db, code, error);
}

ts_status ts_scratch_run(ts_scratch *scratch, int which, const ts_scratch_value *values,
                         sqlite3_stmt **row, ts_error *error) {
    sqlite3_stmt *statement = scratch->statements[which];
    sqlite3_reset(statement);
    int code = SQLITE_OK;
    for (int i = 0; values && i < sqlite3_bind_parameter_count(statement) && code == SQLITE_OK;
         i++) {
        if (values[i].text)
            code = sqlite3_bind_text(statement, i + 1, values[i].text, -1, SQLITE_STATIC);
        else
            code = sqlite3_bind_int64(statement, i + 1, values[i].number);
    }
    TS_TRY(check(scratch->db, code, error));
    ts_status status = ts_scratch_next(scratch, &statement, error);
    if (row)
        *row = statement;
    return status;
}

ts_status ts_column_text(sqlite3_stmt *row, int column, ts_buffer *out, ts_error *error) {
    bool is_null = sqlite3_column_type(row, column) == SQLITE_NULL;
    const char *text = (const char *)sqlite3_column_text(row, column);
    if (!text && !is_null && sqlite3_errcode(sqlite3_db_handle(row)) == SQLITE_NOMEM)
        return ts_no_memory(error);
    return ts_buffer_assign_text(out, text ? text : "", error);
}
