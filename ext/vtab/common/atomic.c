/* Makes a failed write leave nothing behind.
 *
 * SQLite undoes a failed statement by its journal or, in autocommit mode, by rolling back. But it
 * gives no journal to an INSERT of one row, though that may write many rows of the shadow tables,
 * and SAVEPOINT is refused while a statement writes. So such a write runs inside a SQL function,
 * which a statement of our own calls for no other purpose than to lend it a journal. */
#include "host/sql_text.h"
#include "vtab/common/internal.h"

#define POINTER_TYPE "texsim write"

typedef struct {
    ts_index *index;
    ts_index_write *write;
    const void *context;
    bool ran;
    ts_status status;
    ts_error *error;
} pending_write;

static void run_pending_write(sqlite3_context *context, int argc, sqlite3_value **argv) {
    (void)argc;
    pending_write *pending = sqlite3_value_pointer(argv[0], POINTER_TYPE);
    if (!pending || pending->ran) {
        sqlite3_result_error(context, TS_ATOMIC_FUNCTION ": for texsim's own use", -1);
        return;
    }
    pending->ran = true;
    pending->status = pending->write(pending->index, pending->context, pending->error);
    if (pending->status != TS_OK)
        sqlite3_result_error_code(context, SQLITE_ERROR);
}

ts_status ts_index_register_helper(sqlite3 *db, ts_error *error) {
    int code = sqlite3_create_function(db, TS_ATOMIC_FUNCTION, 1, SQLITE_UTF8 | SQLITE_DIRECTONLY,
                                       NULL, run_pending_write, NULL, NULL);
    return ts_host_check(db, code, error);
}

/* Succeeds without running the write if an authorizer or a missing table rules the statement out.
 */
static ts_status run_with_journal(pending_write *pending, ts_error *error) {
    ts_index *index = pending->index;
    sqlite3 *db = index->connection->db;
    sqlite3_stmt *statement;
    size_t number = index->type->statement_count + TS_CONFIG_ATOMIC;
    ts_status status = ts_index_statement(index, number, &statement, error);
    if (status != TS_OK)
        return status == TS_NO_MEMORY ? status : TS_OK;
    int code = sqlite3_bind_pointer(statement, 1, pending, POINTER_TYPE, NULL);
    while (code == SQLITE_OK || code == SQLITE_ROW) /* PRAGMA count_changes makes it give a row */
        code = sqlite3_step(statement);
    bool ruled_out = !pending->ran && (code == SQLITE_ERROR || code == SQLITE_AUTH);
    status = pending->status;
    if (status == TS_OK && !ruled_out)
        status = ts_host_check(db, code, error);
    sqlite3_reset(statement);
    return status;
}

ts_status ts_index_write_atomically(ts_index *index, bool inserting, ts_index_write *write,
                                    const void *context, ts_error *error) {
    pending_write pending = {index, write, context, .error = error};
    if (inserting && index->journal_level < 0 && !sqlite3_get_autocommit(index->connection->db)) {
        ts_status status = run_with_journal(&pending, error);
        if (status != TS_OK)
            index->current = false;
        if (status != TS_OK || pending.ran)
            return status;
    }
    uint64_t generation = index->generation;
    ts_status status = write(index, context, error);
    if (status != TS_OK && index->generation != generation)
        ts_index_tear(index);
    return status;
}

/* Whether the statement has VALUES outside any parentheses. */
static bool has_values_clause(const char *sql) {
    int depth = 0;
    for (ts_token token = ts_next_token(&sql); token.kind != TS_TOKEN_END;
         token = ts_next_token(&sql)) {
        if (ts_token_is_symbol(token, '('))
            depth++;
        else if (ts_token_is_symbol(token, ')'))
            depth--;
        else if (depth == 0 && ts_token_is_word(token, "VALUES"))
            return true;
    }
    return false;
}

/* May wrongly say yes, which only costs time. */
static bool might_insert_one_row(const ts_index *index, const char *sql) {
    bool name_needs_escapes = strpbrk(index->name, "'\"`") != NULL;
    return (name_needs_escapes || ts_sql_mentions(sql, index->name)) && has_values_clause(sql);
}

/* The user's SAVEPOINT cannot run while a statement writes. But SQLite announces an earlier one
 * when the table joins the transaction, which may be in an INSERT with no journal. */
bool ts_index_sees_statement_journal(const ts_index *index) {
    sqlite3 *db = index->connection->db;
    for (sqlite3_stmt *each = ts_host_next_running(db, NULL); each;
         each = ts_host_next_running(db, each))
        if (!sqlite3_stmt_readonly(each))
            return !might_insert_one_row(index, sqlite3_sql(each));
    return false;
}
