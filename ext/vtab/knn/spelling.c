#include "vtab/knn/spelling.h"

#include <stdlib.h>

#include "host/sql_text.h"

/* The literal that stands in for other values. As text, it is no column's number in an ORDER BY. */
#define MARKER "7046029254386353131"

static ts_status refuse_list(ts_error *error) {
    return ts_fail(error, TS_INVALID,
                   "SQLite %s cannot apply rowid IN (...) before k or rerank, as 3.38 does; write "
                   "among = (SELECT json_group_array(id) FROM ...) or among = '[1, 2]'",
                   sqlite3_libversion());
}

/* Compiles and frees `sql`. Gives null for SQL that no longer compiles. */
static ts_status compile(sqlite3 *db, char *sql, sqlite3_stmt **out, ts_error *error) {
    *out = NULL;
    if (!sql)
        return ts_no_memory(error);
    int code = sqlite3_prepare_v2(db, sql, -1, out, NULL);
    sqlite3_free(sql);
    return code == SQLITE_NOMEM || code == SQLITE_INTERRUPT ? ts_host_check(db, code, error)
                                                            : TS_OK;
}

void ts_spelling_note_literal(ts_connection *connection, sqlite3_value *literal) {
    if (sqlite3_value_int64(literal) == strtoll(MARKER, NULL, 10))
        connection->saw_marker = true;
}

/* `sql` follows IN. If that is a list of one expression, other than a plain literal or parameter,
 * gives the text after the list. Otherwise gives null. */
static const char *past_computed_list(const char *sql) {
    if (!ts_token_is_symbol(ts_next_token(&sql), '('))
        return NULL;
    size_t depth = 1;
    for (size_t tokens = 0;; tokens++) {
        ts_token token = ts_next_token(&sql);
        if (token.kind == TS_TOKEN_END || ts_token_is_word(token, "SELECT") ||
            ts_token_is_word(token, "VALUES") || (depth == 1 && ts_token_is_symbol(token, ',')))
            return NULL;
        if (ts_token_is_symbol(token, '('))
            depth++;
        else if (ts_token_is_symbol(token, ')'))
            depth--;
        if (depth == 0)
            return tokens > 1 ? sql : NULL;
    }
}

/* Copies `sql` to `out` with the marker in each computed list of one and, if `parameters`, for each
 * parameter. Returns whether there was any. */
static bool put_markers(const char *sql, bool parameters, sqlite3_str *out) {
    const char *const whole = sql;
    const char *copied = sql;
    for (ts_token token = ts_next_token(&sql); token.kind != TS_TOKEN_END;
         token = ts_next_token(&sql)) {
        const char *past_list = ts_token_is_word(token, "IN") ? past_computed_list(sql) : NULL;
        if (!past_list && !(parameters && token.kind == TS_TOKEN_PARAMETER))
            continue;
        sqlite3_str_append(out, copied, (int)(token.text.text - copied));
        sqlite3_str_appendall(out, past_list ? "IN ('" MARKER "')" : " '" MARKER "' ");
        if (past_list)
            sql = past_list;
        copied = sql;
    }
    sqlite3_str_appendall(out, copied);
    return copied != whole;
}

/* Finds whether a marker reaches xBestIndex as a literal. */
static ts_status ask_planner(ts_connection *connection, bool parameters, bool *listed,
                             ts_error *error) {
    sqlite3 *db = connection->db;
    bool compiled = false;
    connection->saw_marker = false;
    for (sqlite3_stmt *each = ts_host_next_running(db, NULL); each;
         each = ts_host_next_running(db, each)) {
        sqlite3_str *sql = sqlite3_str_new(NULL);
        if (!put_markers(sqlite3_sql(each), parameters, sql)) {
            sqlite3_free(sqlite3_str_finish(sql));
            continue;
        }
        sqlite3_stmt *copy;
        TS_TRY(compile(db, sqlite3_str_finish(sql), &copy, error));
        compiled = compiled || copy;
        sqlite3_finalize(copy);
    }
    /* With no evidence, a bound value is more likely a list than another table's filter. */
    *listed = connection->saw_marker || (parameters && !compiled);
    return TS_OK;
}

/* Where the value in a register of SQLite's virtual machine came from. */
typedef enum { FROM_ROW, FROM_CONSTANT, FROM_LIST } origin;

enum { EXPLAIN_OPCODE = 1, EXPLAIN_P1, EXPLAIN_P2, EXPLAIN_P3, EXPLAIN_P4 };

static const struct {
    const char *opcode;
    int operand; /* that holds the register */
    origin result;
} writers[] = {
    {"Integer", EXPLAIN_P2, FROM_CONSTANT},
    {"Int64", EXPLAIN_P2, FROM_CONSTANT},
    {"Real", EXPLAIN_P2, FROM_CONSTANT},
    {"String8", EXPLAIN_P2, FROM_CONSTANT},
    {"Variable", EXPLAIN_P2, FROM_CONSTANT},
    /* A loop over a list skips its NULLs. */
    {"IsNull", EXPLAIN_P1, FROM_LIST},
    /* A constant that stands in for another table's column gets that column's affinity. */
    {"Affinity", EXPLAIN_P1, FROM_ROW},
    {"Rowid", EXPLAIN_P2, FROM_ROW},
    {"IdxRowid", EXPLAIN_P2, FROM_ROW},
    {"Copy", EXPLAIN_P2, FROM_ROW},
    {"SCopy", EXPLAIN_P2, FROM_ROW},
    {"Null", EXPLAIN_P2, FROM_ROW},
    {"Column", EXPLAIN_P3, FROM_ROW},
    {"VColumn", EXPLAIN_P3, FROM_ROW},
    {"Function", EXPLAIN_P3, FROM_ROW},
    {"Add", EXPLAIN_P3, FROM_ROW},
    {"Subtract", EXPLAIN_P3, FROM_ROW},
    {"Multiply", EXPLAIN_P3, FROM_ROW},
    {"Divide", EXPLAIN_P3, FROM_ROW},
    {"Remainder", EXPLAIN_P3, FROM_ROW},
};

/* A call's arguments are loaded just before it, so the last few writes are enough. */
enum { REMEMBERED_WRITES = 256 };

typedef struct {
    const char *plan;
    struct {
        int target;
        origin result;
    } writes[REMEMBERED_WRITES];
    size_t write_count;
    size_t calls;    /* of xFilter with this plan */
    uint32_t listed; /* as in ts_spelling */
    bool refused;    /* a list, or calls that differ */
} program_reader;

static origin origin_of(const program_reader *reader, int target) {
    for (size_t back = 1; back <= reader->write_count && back <= REMEMBERED_WRITES; back++) {
        size_t at = (reader->write_count - back) % REMEMBERED_WRITES;
        if (reader->writes[at].target == target)
            return reader->writes[at].result;
    }
    return FROM_ROW;
}

static void read_call(program_reader *reader, int first_argument) {
    uint32_t listed = 0;
    for (int i = 0; reader->plan[i]; i++) {
        if (reader->plan[i] != TS_PLAN_UNCLEAR_ROWID)
            continue;
        origin source = origin_of(reader, first_argument + i);
        if (source == FROM_LIST)
            reader->refused = true;
        if (source == FROM_CONSTANT)
            listed |= UINT32_C(1) << i;
    }
    if (reader->calls > 0 && listed != reader->listed)
        reader->refused = true;
    reader->listed = listed;
    reader->calls++;
}

static bool column_is(sqlite3_stmt *row, int column, const char *text) {
    const char *found = (const char *)sqlite3_column_text(row, column);
    return found && strcmp(found, text) == 0;
}

static void read_instruction(program_reader *reader, sqlite3_stmt *row) {
    /* The plan's number and the count of arguments come before the arguments. */
    if (column_is(row, EXPLAIN_OPCODE, "VFilter") && column_is(row, EXPLAIN_P4, reader->plan))
        read_call(reader, sqlite3_column_int(row, EXPLAIN_P3) + 2);
    for (size_t i = 0; i < TS_COUNT(writers); i++) {
        if (!column_is(row, EXPLAIN_OPCODE, writers[i].opcode))
            continue;
        size_t at = reader->write_count++ % REMEMBERED_WRITES;
        reader->writes[at].target = sqlite3_column_int(row, writers[i].operand);
        reader->writes[at].result = writers[i].result;
    }
}

static ts_status read_programs(sqlite3 *db, const char *plan, uint32_t *listed, ts_error *error) {
    program_reader reader = {.plan = plan};
    for (sqlite3_stmt *each = ts_host_next_running(db, NULL); each;
         each = ts_host_next_running(db, each)) {
        sqlite3_str *sql = sqlite3_str_new(NULL);
        sqlite3_str_appendall(sql, "EXPLAIN ");
        put_markers(sqlite3_sql(each), false, sql);
        sqlite3_stmt *program;
        TS_TRY(compile(db, sqlite3_str_finish(sql), &program, error));
        while (program && sqlite3_step(program) == SQLITE_ROW)
            read_instruction(&reader, program);
        TS_TRY(ts_host_check(db, sqlite3_finalize(program), error));
    }
    *listed = reader.listed;
    return reader.refused || reader.calls == 0 ? refuse_list(error) : TS_OK;
}

ts_status ts_spelling_is_listed(ts_spelling *spelling, ts_connection *connection, const char *plan,
                                size_t argument, sqlite3_value *value, bool *listed,
                                ts_error *error) {
    if (spelling->plan != plan)
        *spelling = (ts_spelling){.plan = plan};
    uint32_t bit = UINT32_C(1) << argument;
    if (!ts_newer().vtab_in && !spelling->known) {
        TS_TRY(read_programs(connection->db, plan, &spelling->listed, error));
        spelling->known = UINT32_MAX;
    }
    if (!(spelling->known & bit)) {
        TS_TRY(ask_planner(connection, sqlite3_value_frombind(value), listed, error));
        spelling->known |= bit;
        spelling->listed |= *listed ? bit : 0;
    }
    *listed = spelling->listed & bit;
    return TS_OK;
}

static bool has_rowid_list(const char *sql) {
    ts_token previous = {0};
    for (ts_token token = ts_next_token(&sql); token.kind != TS_TOKEN_END;
         token = ts_next_token(&sql)) {
        if (ts_span_is(token.text, "IN") && ts_span_is(previous.text, "rowid"))
            return true;
        previous = token;
    }
    return false;
}

ts_status ts_spelling_refuse_hidden_list(sqlite3 *db, ts_error *error) {
    for (sqlite3_stmt *each = ts_host_next_running(db, NULL); each;
         each = ts_host_next_running(db, each))
        if (has_rowid_list(sqlite3_sql(each)))
            return refuse_list(error);
    return TS_OK;
}
