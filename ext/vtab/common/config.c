/* The %_config table, and how its change counter and the transaction methods keep caches right. */
#include "vtab/common/internal.h"

static ts_status config_statement(ts_index *index, size_t which, const char *key,
                                  sqlite3_stmt **out, ts_error *error) {
    TS_TRY(ts_index_statement(index, index->type->statement_count + which, out, error));
    int code = sqlite3_bind_text(*out, 1, key, -1, SQLITE_STATIC);
    return ts_host_check(index->connection->db, code, error);
}

/* Calls `visit` if the key is there. */
static ts_status read_key(ts_index *index, const char *key, ts_index_visit *visit, void *context,
                          ts_error *error) {
    sqlite3_stmt *statement;
    TS_TRY(config_statement(index, TS_CONFIG_READ, key, &statement, error));
    return ts_index_each(index, index->type->statement_count + TS_CONFIG_READ, NULL, 0, visit,
                         context, error);
}

static ts_status visit_integer(void *value, sqlite3_stmt *row, ts_error *error) {
    return ts_index_integer(row, 0, value, error);
}

ts_status ts_index_load(ts_index *index, const char *key, int64_t *value, ts_error *error) {
    return read_key(index, key, visit_integer, value, error);
}

/* Finishes a TS_CONFIG_WRITE, given the result of binding its value. */
static ts_status write_key(ts_index *index, int bound, ts_error *error) {
    TS_TRY(ts_host_check(index->connection->db, bound, error));
    return ts_index_run(index, index->type->statement_count + TS_CONFIG_WRITE, NULL, 0, NULL,
                        error);
}

ts_status ts_index_store(ts_index *index, const char *key, int64_t value, ts_error *error) {
    sqlite3_stmt *statement;
    TS_TRY(config_statement(index, TS_CONFIG_WRITE, key, &statement, error));
    return write_key(index, sqlite3_bind_int64(statement, 2, value), error);
}

ts_status ts_index_start_config(ts_index *index, ts_error *error) {
    TS_TRY(ts_index_store(index, "format", index->type->format, error));
    return ts_index_store(index, "changes", 0, error);
}

ts_status ts_index_learn_kind(ts_index *index, const ts_kind *kind, ts_error *error) {
    uint8_t header[TS_HEADER_SIZE];
    ts_kind_encode(kind, header);
    sqlite3_stmt *statement;
    TS_TRY(config_statement(index, TS_CONFIG_WRITE, "kind", &statement, error));
    TS_TRY(write_key(
        index, sqlite3_bind_blob(statement, 2, header, sizeof header, SQLITE_TRANSIENT), error));
    index->type->discard(index);
    index->kind = *kind;
    index->has_kind = true;
    return TS_OK;
}

static ts_status visit_kind(void *context, sqlite3_stmt *row, ts_error *error) {
    ts_index *index = context;
    ts_bytes header;
    TS_TRY(ts_index_blob(row, 0, &header, error));
    if (header.size != TS_HEADER_SIZE)
        return ts_index_corrupt(error, "its kind of vector has %zu bytes", header.size);
    ts_status status = ts_kind_decode(header.data, &index->kind, error);
    if (status == TS_OK && index->kind.element == TS_POINTS)
        return ts_index_corrupt(error, "its kind of vector is a point set");
    if (status == TS_OK)
        status = index->type->accept(index, &index->kind, error);
    if (status == TS_INVALID)
        return ts_index_corrupt(error, "its kind of vector is unusable (%s)", error->message);
    index->has_kind = status == TS_OK;
    return status;
}

static ts_status check_format(ts_index *index, ts_error *error) {
    int64_t format = 0;
    TS_TRY(ts_index_load(index, "format", &format, error));
    if (format < 1)
        return ts_index_corrupt(error, "it has no format number");
    if (format > index->type->format)
        return ts_fail(error, TS_INVALID,
                       "table %s has format %lld and this texsim reads format %lld; upgrade "
                       "texsim, or drop the table and build it again",
                       index->name, (long long)format, (long long)index->type->format);
    if (index->options_failure)
        return ts_fail(error, TS_INVALID, "table %s: %s", index->name, index->options_failure);
    return TS_OK;
}

static int schema_changes(const ts_index *index) {
    return sqlite3_stmt_status(index->statements[index->type->statement_count + TS_CONFIG_READ],
                               SQLITE_STMTSTATUS_REPREPARE, 0);
}

static ts_status reload(ts_index *index, ts_error *error) {
    index->type->discard(index);
    index->generation++;
    index->current = index->counted = index->has_kind = false;
    TS_TRY(check_format(index, error));
    index->changes = -1;
    TS_TRY(ts_index_load(index, "changes", &index->changes, error));
    if (index->changes < 0 || index->changes == INT64_MAX)
        return ts_index_corrupt(error, "it has no change counter");
    TS_TRY(read_key(index, "kind", visit_kind, index, error));
    if (!index->has_kind && index->changes > 0)
        return ts_index_corrupt(error, "its kind of vector is missing");
    index->schema_changes = schema_changes(index);
    index->current = true;
    return TS_OK;
}

/* Whether the counter and the schema are as they were when the caches were last dropped. */
static ts_status is_unchanged(ts_index *index, bool *unchanged, ts_error *error) {
    int64_t changes = -1;
    ts_status status = ts_index_load(index, "changes", &changes, error);
    *unchanged = status == TS_OK && changes == index->changes &&
                 schema_changes(index) == index->schema_changes;
    return status == TS_CORRUPT ? TS_OK : status;
}

ts_status ts_index_enter(ts_index *index, ts_error *error) {
    if (index->stepping)
        return ts_index_corrupt(error, "a trigger or view on its shadow tables uses the table");
    /* Once this transaction has written, no other connection can. */
    bool unchanged = index->current && index->counted;
    if (index->current && !index->counted)
        TS_TRY(is_unchanged(index, &unchanged, error));
    return unchanged ? TS_OK : reload(index, error);
}

ts_status ts_index_count_change(ts_index *index, ts_error *error) {
    index->generation++;
    if (index->counted)
        return TS_OK;
    TS_TRY(ts_index_store(index, "changes", index->changes + 1, error));
    index->changes++;
    index->counted = true;
    return TS_OK;
}

int ts_index_begin(sqlite3_vtab *table) {
    (void)table;
    return SQLITE_OK;
}

/* After a schema change SQLite connects afresh, yet still syncs this object, whose table may since
 * have been written, renamed or dropped through the new one. */
static ts_status flush(ts_index *index, ts_error *error) {
    bool unchanged;
    TS_TRY(is_unchanged(index, &unchanged, error));
    if (!unchanged)
        return TS_OK;
    index->generation++;
    return index->type->flush(index, error);
}

int ts_index_sync(sqlite3_vtab *table) {
    ts_index *index = (ts_index *)table;
    if (!index->type->flush || !index->counted || !index->current)
        return SQLITE_OK;
    ts_error error;
    sqlite3_int64 last_rowid = sqlite3_last_insert_rowid(index->connection->db);
    ts_status status = flush(index, &error);
    sqlite3_set_last_insert_rowid(index->connection->db, last_rowid);
    if (status != TS_OK)
        index->current = false;
    return ts_index_report(index, status, &error);
}

int ts_index_commit(sqlite3_vtab *table) {
    ((ts_index *)table)->counted = false;
    return SQLITE_OK;
}

/* Only marks the caches: a failing statement of our own rolls back in the middle of a hook. */
int ts_index_rollback(sqlite3_vtab *table) {
    ts_index *index = (ts_index *)table;
    index->current = index->counted = false;
    index->generation++;
    return SQLITE_OK;
}

/* Without this method SQLite would not call xRollbackTo. */
int ts_index_savepoint(sqlite3_vtab *table, int savepoint) {
    (void)table;
    (void)savepoint;
    return SQLITE_OK;
}

int ts_index_rollback_to(sqlite3_vtab *table, int savepoint) {
    (void)savepoint;
    return ts_index_rollback(table);
}
