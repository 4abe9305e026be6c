#include "library/batch.h"

static bool is_writing(sqlite3 *db) {
    for (sqlite3_stmt *each = NULL; (each = sqlite3_next_stmt(db, each)) != NULL;)
        if (sqlite3_stmt_busy(each) && !sqlite3_stmt_readonly(each))
            return true;
    return false;
}

ts_batch ts_batch_start(sqlite3 *db) {
    return (ts_batch){
        .db = db,
        .mode = is_writing(db)               ? TS_BATCH_IN_STATEMENT
                : sqlite3_get_autocommit(db) ? TS_BATCH_OWN
                                             : TS_BATCH_IN_TRANSACTION,
    };
}

ts_status ts_batch_open(ts_batch *batch, ts_error *error) {
    if (batch->mode != TS_BATCH_OWN || batch->holder)
        return TS_OK;
    /* It changes nothing and takes no lock, but counts as a writer, and pauses at its one row. */
    int code = sqlite3_prepare_v2(batch->db, "PRAGMA main.journal_mode", -1, &batch->holder, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_step(batch->holder);
    return ts_host_check(batch->db, code, error);
}

ts_status ts_batch_close(ts_batch *batch, ts_status status, ts_error *error) {
    if (!batch->holder)
        return status;
    int code = sqlite3_stmt_busy(batch->holder) ? sqlite3_step(batch->holder) : SQLITE_OK;
    if (status == TS_OK)
        status = ts_host_check(batch->db, code, error);
    sqlite3_finalize(batch->holder);
    batch->holder = NULL;
    return status;
}

/* ROLLBACK needs an explicit transaction, and BEGIN turns the implicit one into that. If an
 * interrupt stops either, closing the batch rolls back. */
static void roll_back(sqlite3 *db) {
    sqlite3_stmt *begin = NULL;
    sqlite3_stmt *rollback = NULL;
    if (sqlite3_prepare_v2(db, "BEGIN", -1, &begin, NULL) == SQLITE_OK &&
        sqlite3_prepare_v2(db, "ROLLBACK", -1, &rollback, NULL) == SQLITE_OK) {
        sqlite3_step(begin);
        sqlite3_step(rollback);
    }
    sqlite3_finalize(begin);
    sqlite3_finalize(rollback);
}

static ts_status run(sqlite3 *db, const char *sql, ts_error *error) {
    return ts_host_check(db, sqlite3_exec(db, sql, NULL, NULL, NULL), error);
}

ts_status ts_batch_atomically(ts_batch *batch, ts_status (*work)(void *context, ts_error *error),
                              void *context, ts_error *error) {
    if (batch->mode == TS_BATCH_IN_TRANSACTION) {
        TS_TRY(run(batch->db, "SAVEPOINT texsim_import", error));
        ts_status status = work(context, error);
        if (status == TS_OK)
            return run(batch->db, "RELEASE texsim_import", error);
        ts_error ignored; /* the first failure is the one to report */
        (void)run(batch->db, "ROLLBACK TO texsim_import; RELEASE texsim_import", &ignored);
        return status;
    }
    ts_status status = ts_batch_open(batch, error);
    if (status == TS_OK)
        status = work(context, error);
    if (status != TS_OK && batch->holder && sqlite3_stmt_busy(batch->holder))
        roll_back(batch->db);
    return ts_batch_close(batch, status, error);
}
