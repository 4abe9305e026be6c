#include "library/search/statement.h"

ts_status ts_statement_start(const ts_library *library, const char *sql, sqlite3_stmt **statement,
                             const int64_t *integers, size_t count, ts_error *error) {
    if (*statement)
        sqlite3_reset(*statement);
    else
        TS_TRY(ts_library_prepare(library, sql, statement, error));
    for (size_t i = 0; i < count; i++) {
        int code = sqlite3_bind_int64(*statement, (int)i + 1, integers[i]);
        TS_TRY(ts_host_check(library->db, code, error));
    }
    return TS_OK;
}

ts_status ts_statement_bind_blob(sqlite3_stmt *statement, int parameter, const void *bytes,
                                 size_t size, ts_error *error) {
    int code = sqlite3_bind_blob64(statement, parameter, bytes, size, SQLITE_STATIC);
    return ts_host_check(sqlite3_db_handle(statement), code, error);
}

ts_status ts_statement_step(sqlite3_stmt *statement, bool *row, ts_error *error) {
    int code = sqlite3_step(statement);
    ts_status status = ts_host_check(sqlite3_db_handle(statement), code, error);
    if (row)
        *row = code == SQLITE_ROW;
    if (code != SQLITE_ROW)
        sqlite3_reset(statement);
    return status;
}

ts_status ts_statement_vector(sqlite3_stmt *statement, int column, ts_vector *out,
                              ts_error *error) {
    if (sqlite3_column_type(statement, column) != SQLITE_BLOB)
        return ts_fail(error, TS_INVALID, "vec is not a BLOB");
    const uint8_t *bytes = sqlite3_column_blob(statement, column);
    if (!bytes && sqlite3_errcode(sqlite3_db_handle(statement)) == SQLITE_NOMEM)
        return ts_no_memory(error);
    TS_TRY(ts_vector_parse(bytes, (size_t)sqlite3_column_bytes(statement, column), out, error));
    if (out->kind.element == TS_POINTS)
        return ts_fail(error, TS_INVALID, "vec is a point set, and not a vector");
    return TS_OK;
}

uint32_t ts_statement_pixels(sqlite3_stmt *statement, int column) {
    sqlite3_int64 value = sqlite3_column_int64(statement, column);
    return value >= 0 && value <= UINT32_MAX ? (uint32_t)value : 0;
}

void ts_statements_finalize(sqlite3_stmt **statements, size_t count) {
    for (size_t i = 0; i < count; i++) {
        sqlite3_finalize(statements[i]);
        statements[i] = NULL;
    }
}
