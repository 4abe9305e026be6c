#include "library/import/scratch.h"

ts_status ts_scratch_check(sqlite3 *db, int code, ts_error *error) {
    ts_status status = ts_host_check(db, code, error);
    if (status == TS_HOST)
        ts_error_set(error, "cannot keep the list of files in SQLite's temporary folder: %s",
                     error->message);
    return status;
}

ts_status ts_scratch_open(const char *tables, const char *const *sql, size_t count, sqlite3 **db,
                          sqlite3_stmt **statements, ts_error *error) {
    static const char start[] = "PRAGMA journal_mode = OFF; PRAGMA cache_size = -512; BEGIN";
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
    int code = sqlite3_open_v2("", db, flags, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_exec(*db, start, NULL, NULL, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_exec(*db, tables, NULL, NULL, NULL);
    for (size_t i = 0; i < count && code == SQLITE_OK; i++)
        code = sqlite3_prepare_v2(*db, sql[i], -1, &statements[i], NULL);
    return ts_scratch_check(*db, code, error);
}

void ts_scratch_close(sqlite3 *db, sqlite3_stmt **statements, size_t count) {
    for (size_t i = 0; i < count; i++)
        sqlite3_finalize(statements[i]);
    sqlite3_close(db);
}
