/* SQLite's API, and the bridge between its result codes and ts_status. */
#ifndef TS_EXT_HOST_HOST_H
#define TS_EXT_HOST_HOST_H

#include <sqlite3ext.h>
#include <stddef.h>
SQLITE_EXTENSION_INIT3

#include "base/cancel.h"

/* Keeps the failure `code` of a call on `db`, and its message. */
void ts_host_error(sqlite3 *db, int code, ts_error *error);

/* TS_OK for SQLITE_OK, SQLITE_ROW and SQLITE_DONE. */
static inline ts_status ts_host_check(sqlite3 *db, int code, ts_error *error) {
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE)
        return TS_OK;
    ts_host_error(db, code, error);
    return code == SQLITE_NOMEM ? TS_NO_MEMORY : TS_HOST;
}

/* Fails with a result code of the caller's choice, such as SQLITE_CONSTRAINT. */
#define ts_host_fail(error, code, ...)                                                             \
    ((error)->host_code = (code), ts_fail(error, TS_HOST, __VA_ARGS__))

/* SQLite's result code for a status. */
int ts_host_code(ts_status status, const ts_error *error);

/* The same, for a virtual table's method: also leaves "`name`: message" in `*message`, which is
 * usually &table->zErrMsg. */
int ts_host_report(char **message, const char *name, ts_status status, const ts_error *error);

/* The next statement after `previous`, or the first, that has started and not ended, and whose text
 * is known. The one that is calling the extension is among them. */
sqlite3_stmt *ts_host_next_running(sqlite3 *db, sqlite3_stmt *previous);

/* Follows sqlite3_interrupt on `db`. Poll it only on the thread that is running the statement. */
ts_cancel ts_host_cancel(sqlite3 *db);

#endif
