#include "host/schema_guard.h"

#include <string.h>

#include "host/newer.h"
#include "host/sql_text.h"

bool ts_schema_is_trusted(sqlite3 *db) {
    int trusted = 0;
    sqlite3_db_config(db, SQLITE_DBCONFIG_TRUSTED_SCHEMA, -1, &trusted);
    return trusted;
}

/* Moves past the parenthesis that closes one just read. */
static void skip_parentheses(const char **sql) {
    for (size_t depth = 1; depth > 0;) {
        ts_token token = ts_next_token(sql);
        if (token.kind == TS_TOKEN_END)
            return;
        if (ts_token_is_symbol(token, '('))
            depth++;
        else if (ts_token_is_symbol(token, ')'))
            depth--;
    }
}

/* Whether the definition of a table or index calls `function`. The name before its first
 * parenthesis is a table's, as is one after REFERENCES, and SQLite sees to a DEFAULT. */
static bool has_call(const char *sql, const char *function) {
    ts_token before_name = {0};
    ts_token name = {0};
    bool in_body = false;
    for (ts_token token = ts_next_token(&sql); token.kind != TS_TOKEN_END;
         token = ts_next_token(&sql)) {
        if (ts_token_is_symbol(token, '(')) {
            if (in_body && ts_span_is(name.text, function) &&
                !ts_token_is_word(before_name, "REFERENCES"))
                return true;
            if (ts_token_is_word(name, "DEFAULT"))
                skip_parentheses(&sql);
            in_body = true;
        }
        before_name = name;
        name = token;
    }
    return false;
}

static bool contains(const char *text, const char *part) {
    int size = (int)strlen(part);
    for (; *text; text++)
        if (sqlite3_strnicmp(text, part, size) == 0)
            return true;
    return false;
}

static bool has_window_clause(const char *sql) {
    return ts_sql_mentions(sql, "FILTER") || ts_sql_mentions(sql, "OVER") ||
           ts_sql_mentions(sql, "WINDOW");
}

/* Goes by the CREATE statement alone, since the other columns of a forged schema may lie. */
static bool could_call(const char *sql, const char *function) {
    if (!contains(sql, function))
        return false;
    const char *rest = sql;
    ts_token type;
    do
        type = ts_next_token(&rest);
    while (ts_token_is_word(type, "CREATE") || ts_token_is_word(type, "TEMP") ||
           ts_token_is_word(type, "TEMPORARY"));
    if (ts_token_is_word(type, "VIRTUAL"))
        return contains(sql, "compress");
    if (ts_token_is_word(type, "VIEW") || ts_token_is_word(type, "TRIGGER"))
        return sqlite3_libversion_number() < TS_SQLITE_CHECKS_WINDOWS && has_window_clause(sql);
    return has_call(sql, function);
}

static ts_status check_definition(sqlite3_stmt *row, const char *schema, const char *function,
                                  ts_error *error) {
    const char *sql = (const char *)sqlite3_column_text(row, 0);
    if (!sql && sqlite3_errcode(sqlite3_db_handle(row)) == SQLITE_NOMEM)
        return ts_no_memory(error);
    if (!sql || !could_call(sql, function))
        return TS_OK;
    const char *name = (const char *)sqlite3_column_text(row, 1);
    return ts_fail(error, TS_INVALID,
                   "unsafe use of %s() in the definition of %.200s.%.200s; drop that, or call the "
                   "function in a statement that does not read that database",
                   function, schema, name ? name : "?");
}

static ts_status check_schema(sqlite3 *db, const char *schema, const char *function,
                              ts_error *error) {
    /* The temporary schema is the connection's own work. */
    if (sqlite3_stricmp(schema, "temp") == 0 || sqlite3_txn_state(db, schema) == SQLITE_TXN_NONE)
        return TS_OK;
    char *sql = sqlite3_mprintf("SELECT sql, name FROM \"%w\".sqlite_master", schema);
    if (!sql)
        return ts_no_memory(error);
    sqlite3_stmt *rows = NULL;
    int code = sqlite3_prepare_v2(db, sql, -1, &rows, NULL);
    sqlite3_free(sql);
    ts_status status = TS_OK;
    while (rows && status == TS_OK && (code = sqlite3_step(rows)) == SQLITE_ROW)
        status = check_definition(rows, schema, function, error);
    if (status == TS_OK)
        status = ts_host_check(db, code, error);
    sqlite3_finalize(rows);
    return status;
}

/* For a SQLite that has no sqlite3_db_name. */
static ts_status check_listed_schemas(sqlite3 *db, const char *function, ts_error *error) {
    sqlite3_stmt *rows = NULL;
    int code = sqlite3_prepare_v2(db, "PRAGMA database_list", -1, &rows, NULL);
    ts_status status = TS_OK;
    while (rows && status == TS_OK && (code = sqlite3_step(rows)) == SQLITE_ROW) {
        const char *schema = (const char *)sqlite3_column_text(rows, 1);
        status = schema ? check_schema(db, schema, function, error) : ts_no_memory(error);
    }
    if (status == TS_OK)
        status = ts_host_check(db, code, error);
    sqlite3_finalize(rows);
    return status;
}

ts_status ts_schema_refuse_calls(sqlite3 *db, const char *function, ts_error *error) {
    if (sqlite3_txn_state(db, NULL) == SQLITE_TXN_NONE)
        return TS_OK;
    ts_newer_calls newer = ts_newer();
    if (!newer.db_name)
        return check_listed_schemas(db, function, error);
    for (int number = 0; newer.db_name(db, number); number++)
        TS_TRY(check_schema(db, newer.db_name(db, number), function, error));
    return TS_OK;
}
