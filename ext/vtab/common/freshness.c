/* Tells when a table's caches may be out of date. Each cause leaves its own sign:
 *
 *   another connection's commit           the stored counter has risen
 *   a schema change, a restored backup    our statements have been recompiled
 *   a rollback                            transaction.c has cleared `current`
 *   a write under a shared cache, which   the stored stamp differs
 *     read_uncommitted shows at once
 *   sqlite3_deserialize                   a new statement gets a new object for the table */
#include "vtab/common/internal.h"

void ts_index_join_connection(ts_index *index) {
    ts_connection *connection = index->connection;
    index->serial = ++connection->indexes_connected;
    index->incarnation = index->serial;
    index->older = connection->indexes;
    connection->indexes = index;
}

void ts_index_leave_connection(ts_index *index) {
    ts_index **link = &index->connection->indexes;
    while (*link != index)
        link = &(*link)->older;
    *link = index->older;
}

static bool has_same_name(const ts_index *a, const ts_index *b) {
    return sqlite3_stricmp(a->schema, b->schema) == 0 && sqlite3_stricmp(a->name, b->name) == 0;
}

/* The last object that SQLite connected under this one's name, which may be this one. */
static const ts_index *newest_namesake(const ts_index *index) {
    const ts_index *other = index->connection->indexes;
    while (!has_same_name(other, index))
        other = other->older;
    return other;
}

bool ts_index_is_newest(const ts_index *index) {
    return newest_namesake(index) == index;
}

bool ts_index_is_superseded(const ts_index *index) {
    return strcmp(newest_namesake(index)->definition, index->definition) != 0;
}

static bool is_deserialized(const ts_index *index) {
    sqlite3_vfs *vfs = NULL;
    sqlite3_file_control(index->connection->db, index->schema, SQLITE_FCNTL_VFS_POINTER, &vfs);
    return vfs && strcmp(vfs->zName, "memdb") == 0;
}

/* sqlite3_deserialize expires no statement whose schema has the same version number as the new one.
 * Such a statement goes on with this object, and so do our own, on another database. */
static ts_status check_incarnation(ts_index *index, ts_error *error) {
    if (!is_deserialized(index))
        return TS_OK;
    sqlite3 *db = index->connection->db;
    char *sql = sqlite3_mprintf("SELECT query FROM \"%w\".\"%w\"", index->schema, index->name);
    if (!sql)
        return ts_no_memory(error);
    sqlite3_stmt *probe = NULL;
    ts_status status = ts_host_check(db, sqlite3_prepare_v2(db, sql, -1, &probe, NULL), error);
    sqlite3_finalize(probe);
    sqlite3_free(sql);
    TS_TRY(status);
    if (ts_index_is_superseded(index))
        return ts_fail(error, TS_INVALID,
                       "table %s has been replaced by another; prepare the statement again",
                       index->name);
    uint64_t incarnation = newest_namesake(index)->serial;
    if (incarnation != index->incarnation) {
        ts_index_finalize_statements(index);
        index->incarnation = incarnation;
        index->current = false;
    }
    return TS_OK;
}

/* SQLite divides the size of a shared page cache among the connections that use it. */
static bool shares_cache(sqlite3 *db) {
    int whole = 0;
    int share = 0;
    int unused;
    sqlite3_db_status(db, SQLITE_DBSTATUS_CACHE_USED, &whole, &unused, false);
    sqlite3_db_status(db, SQLITE_DBSTATUS_CACHE_USED_SHARED, &share, &unused, false);
    return share != whole;
}

static ts_status read_stamp(ts_index *index, int64_t *stamp, ts_error *error) {
    *stamp = 0;
    if (!shares_cache(index->connection->db))
        return TS_OK;
    *stamp = 1;
    return ts_index_load(index, "stamp", stamp, error);
}

static int schema_changes(const ts_index *index) {
    return sqlite3_stmt_status(index->statements[index->type->statement_count + TS_CONFIG_READ],
                               SQLITE_STMTSTATUS_REPREPARE, 0);
}

static ts_status reload(ts_index *index, ts_error *error) {
    index->type->discard(index);
    index->generation++;
    index->current = false;
    index->counted = false;
    TS_TRY(ts_index_read_config(index, error));
    TS_TRY(read_stamp(index, &index->stamp, error));
    index->schema_changes = schema_changes(index);
    index->current = true;
    return TS_OK;
}

/* Clears `current` unless the stored signs are as they were when the caches were last dropped. */
static ts_status compare_signs(ts_index *index, ts_error *error) {
    int64_t changes = -1;
    int64_t stamp = 0;
    ts_status status = ts_index_load(index, "changes", &changes, error);
    if (status == TS_OK)
        status = read_stamp(index, &stamp, error);
    if (status != TS_OK && status != TS_CORRUPT)
        return status;
    index->current = status == TS_OK && changes == index->changes && stamp == index->stamp &&
                     schema_changes(index) == index->schema_changes;
    return TS_OK;
}

ts_status ts_index_reenter(ts_index *index, ts_error *error) {
    if (index->current)
        TS_TRY(compare_signs(index, error));
    return index->current ? TS_OK : reload(index, error);
}

ts_status ts_index_enter(ts_index *index, ts_error *error) {
    TS_TRY(ts_index_refuse_recursion(index, error));
    /* Once this transaction has written, no other connection can. */
    if (index->current && index->counted)
        return TS_OK;
    if (index->starting)
        TS_TRY(check_incarnation(index, error));
    index->starting = false;
    return ts_index_reenter(index, error);
}

ts_status ts_index_count_change(ts_index *index, ts_error *error) {
    index->generation++;
    index->wrote = true;
    if (shares_cache(index->connection->db)) {
        sqlite3_randomness(sizeof index->stamp, &index->stamp);
        TS_TRY(ts_index_store(index, "stamp", index->stamp, error));
    }
    if (index->counted)
        return TS_OK;
    TS_TRY(ts_index_store(index, "changes", index->changes + 1, error));
    index->changes++;
    index->counted = true;
    return index->has_kind ? TS_OK : ts_index_store(index, "empty_at", index->changes, error);
}

ts_status ts_index_check(ts_index *index, ts_error *error) {
    index->current = false;
    TS_TRY(ts_index_enter(index, error));
    return index->type->check(index, error);
}
