#include "host/host.h"

#include "host/newer.h"

void ts_host_error(sqlite3 *db, int code, ts_error *error) {
    /* Some calls, such as binding, can fail without recording anything on the connection. */
    bool recorded = (sqlite3_errcode(db) & 0xFF) == (code & 0xFF);
    error->host_code = recorded ? sqlite3_extended_errcode(db) : code;
    ts_error_set(error, "%s", recorded ? sqlite3_errmsg(db) : sqlite3_errstr(code));
}

int ts_host_code(ts_status status, const ts_error *error) {
    switch (status) {
    case TS_OK:
        return SQLITE_OK;
    case TS_NO_MEMORY:
        return SQLITE_NOMEM;
    case TS_CORRUPT:
        return SQLITE_CORRUPT_VTAB;
    case TS_INTERRUPTED:
        return SQLITE_INTERRUPT;
    case TS_HOST:
        return error->host_code;
    default:
        return SQLITE_ERROR;
    }
}

int ts_host_report(char **message, const char *name, ts_status status, const ts_error *error) {
    if (status == TS_OK)
        return SQLITE_OK;
    sqlite3_free(*message);
    *message = sqlite3_mprintf("%s: %s", name, error->message);
    return *message ? ts_host_code(status, error) : SQLITE_NOMEM;
}

sqlite3_stmt *ts_host_next_running(sqlite3 *db, sqlite3_stmt *previous) {
    sqlite3_stmt *each = sqlite3_next_stmt(db, previous);
    while (each && !(sqlite3_stmt_busy(each) && sqlite3_sql(each)))
        each = sqlite3_next_stmt(db, each);
    return each;
}

static bool is_interrupted(void *db) {
    ts_newer_calls newer = ts_newer();
    if (newer.is_interrupted)
        return newer.is_interrupted(db);
    /* Before 3.41 only the parser will tell. Nothing is run, so traces and hooks see nothing. */
    sqlite3_stmt *statement = NULL;
    int code = sqlite3_prepare_v2(db, " ", -1, &statement, NULL);
    sqlite3_finalize(statement);
    return code == SQLITE_INTERRUPT;
}

ts_cancel ts_host_cancel(sqlite3 *db) {
    return (ts_cancel){is_interrupted, db};
}
