/* The transaction methods. SQLite itself commits and undoes the shadow tables. */
#include "vtab/common/internal.h"

static void forget_transaction(ts_index *index) {
    index->wrote = false;
    index->counted = false;
    index->torn = false;
    index->journal_level = -1;
}

/* Only marks the caches: a failing statement of our own rolls back in the middle of a hook. */
static void doubt_caches(ts_index *index) {
    index->current = false;
    index->counted = false;
    index->generation++;
}

int ts_index_begin(sqlite3_vtab *table) {
    forget_transaction((ts_index *)table);
    ts_index_start_statement((ts_index *)table);
    return SQLITE_OK;
}

/* After a schema change SQLite connects afresh, yet still syncs this object, whose table may since
 * have been written, renamed, dropped or replaced through a new one. */
ts_status ts_index_flush(ts_index *index, ts_error *error) {
    if (!index->type->flush || !index->wrote || index->gone || ts_index_is_superseded(index))
        return TS_OK;
    ts_status status = ts_index_reenter(index, error);
    if (status == TS_CORRUPT || status == TS_INVALID || (status == TS_OK && !index->has_kind))
        return TS_OK;
    sqlite3_int64 last_rowid = sqlite3_last_insert_rowid(index->connection->db);
    /* A newer object may have read the counter already. */
    if (!ts_index_is_newest(index))
        index->counted = false;
    if (status == TS_OK)
        status = ts_index_count_change(index, error);
    if (status == TS_OK)
        status = index->type->flush(index, error);
    sqlite3_set_last_insert_rowid(index->connection->db, last_rowid);
    if (status != TS_OK)
        index->current = false;
    return status;
}

int ts_index_sync(sqlite3_vtab *table) {
    ts_index *index = (ts_index *)table;
    ts_error error;
    ts_status status =
        index->torn ? ts_fail(&error, TS_INVALID,
                              "a write to %s failed midway and could not be undone alone, so the "
                              "transaction is rolled back",
                              index->name)
                    : ts_index_flush(index, &error);
    return ts_index_report(index, status, &error);
}

int ts_index_commit(sqlite3_vtab *table) {
    forget_transaction((ts_index *)table);
    return SQLITE_OK;
}

int ts_index_rollback(sqlite3_vtab *table) {
    forget_transaction((ts_index *)table);
    doubt_caches((ts_index *)table);
    return SQLITE_OK;
}

int ts_index_savepoint(sqlite3_vtab *table, int savepoint) {
    ts_index *index = (ts_index *)table;
    if (index->journal_level < 0 && !index->writing && ts_index_sees_statement_journal(index))
        index->journal_level = savepoint;
    return SQLITE_OK;
}

int ts_index_release(sqlite3_vtab *table, int savepoint) {
    ts_index *index = (ts_index *)table;
    if (savepoint <= index->journal_level)
        index->journal_level = -1;
    return SQLITE_OK;
}

int ts_index_rollback_to(sqlite3_vtab *table, int savepoint) {
    ts_index *index = (ts_index *)table;
    if (savepoint <= index->journal_level || index->journal_level < 0)
        index->torn = false;
    doubt_caches(index);
    return ts_index_release(table, savepoint);
}
