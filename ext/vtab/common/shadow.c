/* The shadow tables, and statements on them. */
#include "vtab/common/internal.h"

static const ts_shadow config_shadow = {"config", "(key TEXT PRIMARY KEY, value) WITHOUT ROWID"};

static const char *const config_statements[TS_CONFIG_STATEMENTS] = {
    [TS_CONFIG_READ] = "SELECT value FROM @config WHERE key = ?",
    [TS_CONFIG_WRITE] = "REPLACE INTO @config(key, value) VALUES (?, ?)",
    /* Inserts nothing, but as it might insert many rows and might abort, it gets a journal. */
    [TS_CONFIG_ATOMIC] =
        "INSERT INTO @config(key, value) SELECT NULL, NULL WHERE " TS_ATOMIC_FUNCTION "(?)",
};

/* Numbers run from 0 to shadow_count, which is %_config. */
static const ts_shadow *shadow_at(const ts_index_type *type, size_t number) {
    return number < type->shadow_count ? &type->shadows[number] : &config_shadow;
}

bool ts_index_is_shadow(const ts_index_type *type, const char *suffix) {
    for (size_t i = 0; i <= type->shadow_count; i++)
        if (sqlite3_stricmp(suffix, shadow_at(type, i)->suffix) == 0)
            return true;
    return false;
}

ts_status ts_index_refuse_recursion(const ts_index *index, ts_error *error) {
    if (index->stepping)
        return ts_index_corrupt(error, "a trigger or view on its shadow tables uses the table");
    return TS_OK;
}

/* Runs and frees what sqlite3_mprintf gave. */
static ts_status execute(ts_index *index, char *sql, ts_error *error) {
    if (!sql)
        return ts_no_memory(error);
    sqlite3 *db = index->connection->db;
    index->stepping = true;
    ts_status status = ts_host_check(db, sqlite3_exec(db, sql, NULL, NULL, NULL), error);
    index->stepping = false;
    sqlite3_free(sql);
    return status;
}

ts_status ts_index_create_shadows(ts_index *index, ts_error *error) {
    for (size_t i = 0; i <= index->type->shadow_count; i++) {
        const ts_shadow *shadow = shadow_at(index->type, i);
        char *sql = sqlite3_mprintf("CREATE TABLE \"%w\".\"%w_%s\"%s", index->schema, index->name,
                                    shadow->suffix, shadow->definition);
        TS_TRY(execute(index, sql, error));
    }
    return TS_OK;
}

ts_status ts_index_rename_shadows(ts_index *index, const char *name, ts_error *error) {
    for (size_t i = 0; i <= index->type->shadow_count; i++) {
        const char *suffix = shadow_at(index->type, i)->suffix;
        char *sql = sqlite3_mprintf("ALTER TABLE \"%w\".\"%w_%s\" RENAME TO \"%w_%s\"",
                                    index->schema, index->name, suffix, name, suffix);
        TS_TRY(execute(index, sql, error));
    }
    return TS_OK;
}

ts_status ts_index_drop_shadows(ts_index *index, ts_error *error) {
    for (size_t i = 0; i <= index->type->shadow_count; i++) {
        char *sql = sqlite3_mprintf("DROP TABLE IF EXISTS \"%w\".\"%w_%s\"", index->schema,
                                    index->name, shadow_at(index->type, i)->suffix);
        TS_TRY(execute(index, sql, error));
    }
    return TS_OK;
}

ts_status ts_index_empty_shadows(ts_index *index, ts_error *error) {
    for (size_t i = 0; i <= index->type->shadow_count; i++) {
        const ts_shadow *shadow = shadow_at(index->type, i);
        char *sql = sqlite3_mprintf("CREATE TABLE IF NOT EXISTS \"%w\".\"%w_%s\"%s;"
                                    "DELETE FROM \"%w\".\"%w_%s\"",
                                    index->schema, index->name, shadow->suffix, shadow->definition,
                                    index->schema, index->name, shadow->suffix);
        TS_TRY(execute(index, sql, error));
    }
    return TS_OK;
}

/* Our statements are right for our tables, so one that fails on its own terms shows damage. Left
 * as it is, a constraint failure would also be swallowed by the user's OR IGNORE. */
static ts_status check_statement(ts_index *index, int code, ts_error *error) {
    ts_status status = ts_host_check(index->connection->db, code, error);
    int primary = code & 0xFF;
    if (primary == SQLITE_ERROR || primary == SQLITE_CONSTRAINT || primary == SQLITE_MISMATCH)
        return TS_CORRUPT;
    return status;
}

/* Null when out of memory. */
static char *with_shadow_names(const ts_index *index, const char *sql) {
    sqlite3_str *out = sqlite3_str_new(NULL);
    for (const char *at; (at = strchr(sql, '@'));) {
        int length = (int)strspn(at + 1, "abcdefghijklmnopqrstuvwxyz");
        sqlite3_str_appendf(out, "%.*s\"%w\".\"%w_%.*s\"", (int)(at - sql), sql, index->schema,
                            index->name, length, at + 1);
        sql = at + 1 + length;
    }
    sqlite3_str_appendall(out, sql);
    return sqlite3_str_finish(out);
}

ts_status ts_index_statement(ts_index *index, size_t number, sqlite3_stmt **out, ts_error *error) {
    if (!index->statements[number]) {
        size_t own = index->type->statement_count;
        char *sql = with_shadow_names(index, number < own ? index->type->statements[number]
                                                          : config_statements[number - own]);
        if (!sql)
            return ts_no_memory(error);
        int code = sqlite3_prepare_v3(index->connection->db, sql, -1,
                                      SQLITE_PREPARE_PERSISTENT | SQLITE_PREPARE_NO_VTAB,
                                      &index->statements[number], NULL);
        sqlite3_free(sql);
        TS_TRY(check_statement(index, code, error));
    }
    *out = index->statements[number];
    return TS_OK;
}

void ts_index_finalize_statements(ts_index *index) {
    for (size_t i = 0; i < index->type->statement_count + TS_CONFIG_STATEMENTS; i++) {
        sqlite3_finalize(index->statements[i]);
        index->statements[i] = NULL;
    }
}

ts_status ts_index_step(ts_index *index, sqlite3_stmt *statement, bool *row, ts_error *error) {
    index->stepping = true;
    int code = sqlite3_step(statement);
    index->stepping = false;
    *row = code == SQLITE_ROW;
    if (*row)
        return TS_OK;
    ts_status status = check_statement(index, code, error);
    sqlite3_reset(statement);
    return status;
}

static ts_status bound_statement(ts_index *index, size_t number, const int64_t *integers,
                                 size_t count, sqlite3_stmt **out, ts_error *error) {
    TS_TRY(ts_index_statement(index, number, out, error));
    for (size_t i = 0; i < count; i++)
        TS_TRY(ts_host_check(index->connection->db,
                             sqlite3_bind_int64(*out, (int)i + 1, integers[i]), error));
    return TS_OK;
}

ts_status ts_index_run(ts_index *index, size_t number, const int64_t *integers, size_t count,
                       const ts_bytes *blob, ts_error *error) {
    sqlite3_stmt *statement;
    TS_TRY(bound_statement(index, number, integers, count, &statement, error));
    if (blob) {
        int code =
            sqlite3_bind_blob64(statement, (int)count + 1, blob->size ? blob->data : (void *)"",
                                blob->size, SQLITE_STATIC);
        TS_TRY(ts_host_check(index->connection->db, code, error));
    }
    bool row = true;
    ts_status status = TS_OK;
    while (row) /* PRAGMA count_changes makes a write give one */
        status = ts_index_step(index, statement, &row, error);
    if (blob)
        sqlite3_clear_bindings(statement);
    return status;
}

ts_status ts_index_each(ts_index *index, size_t number, const int64_t *integers, size_t count,
                        ts_index_visit *visit, void *context, ts_error *error) {
    sqlite3_stmt *statement;
    TS_TRY(bound_statement(index, number, integers, count, &statement, error));
    for (;;) {
        bool row;
        ts_status status = ts_index_step(index, statement, &row, error);
        if (!row)
            return status;
        status = visit(context, statement, error);
        if (status != TS_OK) {
            sqlite3_reset(statement);
            return status;
        }
    }
}

static ts_status expect_type(sqlite3_stmt *row, int column, int type, ts_error *error) {
    if (sqlite3_column_type(row, column) == type)
        return TS_OK;
    return ts_index_corrupt(error, "a stored value is not %s",
                            type == SQLITE_BLOB ? "a BLOB" : "an INTEGER");
}

ts_status ts_index_blob(sqlite3_stmt *row, int column, ts_bytes *out, ts_error *error) {
    TS_TRY(expect_type(row, column, SQLITE_BLOB, error));
    const uint8_t *data = sqlite3_column_blob(row, column);
    if (!data && sqlite3_errcode(sqlite3_db_handle(row)) == SQLITE_NOMEM)
        return ts_no_memory(error);
    *out = data ? (ts_bytes){data, (size_t)sqlite3_column_bytes(row, column)}
                : (ts_bytes){(const uint8_t *)"", 0};
    return TS_OK;
}

ts_status ts_index_integer(sqlite3_stmt *row, int column, int64_t *out, ts_error *error) {
    TS_TRY(expect_type(row, column, SQLITE_INTEGER, error));
    *out = sqlite3_column_int64(row, column);
    return TS_OK;
}
