/* Shared by the files of ext/vtab/common alone. Each file uses only those listed before it. */
#ifndef TS_EXT_VTAB_COMMON_INTERNAL_H
#define TS_EXT_VTAB_COMMON_INTERNAL_H

#include "vtab/common/index.h"

/* shadow.c. The statements on %_config are numbered after the type's own. */
enum { TS_CONFIG_READ, TS_CONFIG_WRITE, TS_CONFIG_ATOMIC, TS_CONFIG_STATEMENTS };

#define TS_ATOMIC_FUNCTION "texsim_atomic"

/* Fails if one of our own statements has led back to the table. */
ts_status ts_index_refuse_recursion(const ts_index *index, ts_error *error);

void ts_index_finalize_statements(ts_index *index);
ts_status ts_index_create_shadows(ts_index *index, ts_error *error);
ts_status ts_index_rename_shadows(ts_index *index, const char *name, ts_error *error);
ts_status ts_index_drop_shadows(ts_index *index, ts_error *error);

/* Leaves every shadow table there and empty. */
ts_status ts_index_empty_shadows(ts_index *index, ts_error *error);

/* config.c */
/* Fills the %_config of a new table. */
ts_status ts_index_start_config(ts_index *index, ts_error *error);
ts_status ts_index_learn_kind(ts_index *index, const ts_kind *kind, ts_error *error);

/* Reads and checks the format, the counter and the kind. */
ts_status ts_index_read_config(ts_index *index, ts_error *error);

/* Empties the table, damaged or not, and forgets its kind. It need not have been entered. */
ts_status ts_index_clear(ts_index *index, ts_error *error);

/* freshness.c */
void ts_index_join_connection(ts_index *index);
void ts_index_leave_connection(ts_index *index);

/* Whether this is the last object that SQLite has connected under its name. */
bool ts_index_is_newest(const ts_index *index);

/* Whether SQLite has since connected a table of this name that has another definition. */
bool ts_index_is_superseded(const ts_index *index);

/* ts_index_enter, trusting nothing to this transaction's having written. */
ts_status ts_index_reenter(ts_index *index, ts_error *error);

/* Checks the stored table, whatever the caches say. */
ts_status ts_index_check(ts_index *index, ts_error *error);

/* atomic.c */
typedef ts_status ts_index_write(ts_index *index, const void *context, ts_error *error);

/* Runs `write` so that a failure leaves nothing of it. `inserting` says that the user's statement
 * is an INSERT. */
ts_status ts_index_write_atomically(ts_index *index, bool inserting, ts_index_write *write,
                                    const void *context, ts_error *error);

/* Whether a savepoint that SQLite announces now is the journal of a running statement. */
bool ts_index_sees_statement_journal(const ts_index *index);

/* transaction.c */
/* Runs the type's `flush`, if this transaction wrote. */
ts_status ts_index_flush(ts_index *index, ts_error *error);

#endif
