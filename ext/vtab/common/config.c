/* The %_config table. */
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
    index->generation++;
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

/* Refuses a table that a later texsim has made. */
static ts_status check_is_readable(const ts_index *index, int64_t format, ts_error *error) {
    if (format > index->type->format)
        return ts_fail(error, TS_INVALID,
                       "table %s has format %lld and this texsim reads format %lld; upgrade "
                       "texsim, or drop the table and build it again",
                       index->name, (long long)format, (long long)index->type->format);
    if (index->options_failure)
        return ts_fail(error, TS_INVALID, "table %s: %s", index->name, index->options_failure);
    return TS_OK;
}

ts_status ts_index_read_config(ts_index *index, ts_error *error) {
    index->has_kind = false;
    index->format = 0;
    TS_TRY(ts_index_load(index, "format", &index->format, error));
    if (index->format < 1)
        return ts_index_corrupt(error, "it has no format number");
    TS_TRY(check_is_readable(index, index->format, error));

    index->changes = -1;
    TS_TRY(ts_index_load(index, "changes", &index->changes, error));
    if (index->changes < 0 || index->changes == INT64_MAX)
        return ts_index_corrupt(error, "it has no change counter");

    TS_TRY(read_key(index, "kind", visit_kind, index, error));
    if (index->has_kind)
        return TS_OK;
    int64_t empty_at = 0;
    TS_TRY(ts_index_load(index, "empty_at", &empty_at, error));
    if (index->changes != empty_at)
        return ts_index_corrupt(error, "its kind of vector is missing");
    return TS_OK;
}

/* Leaves `*value` alone if the key is absent or damaged, or holds less than 1. */
static ts_status salvage(ts_index *index, const char *key, int64_t *value, ts_error *error) {
    int64_t stored = 0;
    ts_status status = ts_index_load(index, key, &stored, error);
    if (stored >= 1 && stored < INT64_MAX - 1)
        *value = stored;
    return status == TS_CORRUPT ? TS_OK : status;
}

/* The counter goes on rising, or it could come round to the value in another connection's cache. */
ts_status ts_index_clear(ts_index *index, ts_error *error) {
    int64_t format = index->type->format;
    int64_t changes = 0;
    TS_TRY(salvage(index, "format", &format, error));
    TS_TRY(salvage(index, "changes", &changes, error));
    TS_TRY(check_is_readable(index, format, error));
    index->current = false;
    index->generation++;
    TS_TRY(ts_index_empty_shadows(index, error));
    TS_TRY(ts_index_store(index, "format", format, error));
    TS_TRY(ts_index_store(index, "changes", changes, error));
    return ts_index_store(index, "empty_at", changes, error);
}
