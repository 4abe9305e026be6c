/* Groups an import's writes into transactions, unless the caller has one of its own.
 *
 * BEGIN would not do. After sqlite3_interrupt, or with no memory, ROLLBACK cannot run, and the
 * transaction would be left open. Instead a batch keeps one writing statement running: SQLite
 * commits an implicit transaction only when the last such statement ends, and ending one always
 * succeeds in committing or rolling back. */
#ifndef TS_EXT_LIBRARY_BATCH_H
#define TS_EXT_LIBRARY_BATCH_H

#include "host/host.h"

typedef struct {
    sqlite3 *db;
    enum {
        TS_BATCH_OWN,            /* we commit */
        TS_BATCH_IN_TRANSACTION, /* the caller commits */
        TS_BATCH_IN_STATEMENT,   /* as in INSERT ... SELECT texsim_import(), which is all or nothing
                                  */
    } mode;
    sqlite3_stmt *holder; /* null between batches */
} ts_batch;

ts_batch ts_batch_start(sqlite3 *db);

/* Call before each write. */
ts_status ts_batch_open(ts_batch *batch, ts_error *error);

/* Commits. After a failure, in `status`, it still keeps what it can, and returns that failure. */
ts_status ts_batch_close(ts_batch *batch, ts_status status, ts_error *error);

/* Runs `work` as a batch that is undone if it fails. */
ts_status ts_batch_atomically(ts_batch *batch, ts_status (*work)(void *context, ts_error *error),
                              void *context, ts_error *error);

#endif
