/* Whether an equality on rowid was written as a list, which comes before k, or as a join, which
 * comes after it. xBestIndex is told the same for both, so the running statement is compiled a
 * second time to find out:
 *
 * - From 3.38 on, xBestIndex can tell a literal, but not `n.rowid IN (1 + 2)` from a join, nor
 *   `n.rowid IN (?)` from `n.rowid = images.id AND images.id = ?`. So the statement is compiled
 * with a literal in those places, to see whether it arrives as one.
 * - Before that, lists of any length are in doubt too, and EXPLAIN tells. Its opcodes are no stable
 *   interface, but those versions will not change. */
#ifndef TS_EXT_VTAB_KNN_SPELLING_H
#define TS_EXT_VTAB_KNN_SPELLING_H

#include "vtab/common/index.h"
#include "vtab/knn/module.h"

/* What a cursor has found out. Start from {0}. */
typedef struct {
    const char *plan; /* that the rest is for */
    uint32_t known;   /* a bit for each argument that has been looked into */
    uint32_t listed;  /* and for each that is a list of one */
} ts_spelling;

/* Whether a TS_PLAN_UNCLEAR_ROWID argument comes before k. Fails, naming `among`, for a longer
 * list, which SQLite before 3.38 does not pass whole. */
ts_status ts_spelling_is_listed(ts_spelling *spelling, ts_connection *connection, const char *plan,
                                size_t argument, sqlite3_value *value, bool *listed,
                                ts_error *error);

/* For TS_PLAN_MAY_HIDE_LIST: fails in the same way if the statement has `rowid IN`. */
ts_status ts_spelling_refuse_hidden_list(sqlite3 *db, ts_error *error);

/* xBestIndex reports each literal that it takes for a list of one. */
void ts_spelling_note_literal(ts_connection *connection, sqlite3_value *literal);

#endif
