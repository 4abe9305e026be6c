#include "host/table_function.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "host/schema_guard.h"

/* A plan's number has a bit for each argument that is given, and then this one. */
enum { PLAN_COSTLY_COLUMNS = 1 << TS_MAX_TABLE_ARGUMENTS };

/* The module's client data. */
typedef struct {
    const ts_table_function *function;
    ts_connection *connection;
} binding;

typedef struct {
    sqlite3_vtab base;
    binding bound;
} table;

static const ts_table_function *function_of(const sqlite3_vtab *base) {
    return ((const table *)base)->bound.function;
}

static int report(const ts_scan *scan, ts_status status, const ts_error *error) {
    sqlite3_vtab *base = scan->base.pVtab;
    return ts_host_report(&base->zErrMsg, function_of(base)->name, status, error);
}

static int connect_table(sqlite3 *db, void *client, int argc, const char *const *argv,
                         sqlite3_vtab **out, char **message) {
    const binding *bound = client;
    const ts_table_function *function = bound->function;
    /* With no xCreate, only a forged schema can hold a table of this module. */
    if (function->reads_files && (argc != 3 || sqlite3_stricmp(argv[2], function->name) != 0)) {
        *message =
            sqlite3_mprintf("%s: cannot be part of a schema; call it in a query", function->name);
        return SQLITE_ERROR;
    }
    char *declaration = sqlite3_mprintf("CREATE TABLE x(%s)", function->columns);
    int code = declaration ? sqlite3_declare_vtab(db, declaration) : SQLITE_NOMEM;
    sqlite3_free(declaration);
    if (code == SQLITE_OK && function->reads_files)
        code = sqlite3_vtab_config(db, SQLITE_VTAB_DIRECTONLY);
    if (code != SQLITE_OK)
        return code;
    table *self = calloc(1, sizeof *self);
    if (!self)
        return SQLITE_NOMEM;
    self->bound = *bound;
    *out = &self->base;
    return SQLITE_OK;
}

static int disconnect_table(sqlite3_vtab *base) {
    free(base);
    return SQLITE_OK;
}

enum { ABSENT = -1, UNUSABLE = -2 };

/* The constraint that gives `column` its value in this plan. */
static int find_argument(const sqlite3_index_info *info, int column) {
    int found = ABSENT;
    for (int i = 0; i < info->nConstraint; i++) {
        const struct sqlite3_index_constraint *term = &info->aConstraint[i];
        if (term->iColumn != column || term->op != SQLITE_INDEX_CONSTRAINT_EQ)
            continue;
        if (term->usable)
            return i;
        found = UNUSABLE;
    }
    return found;
}

static bool has_required_arguments(const ts_table_function *function, int plan) {
    int required = (1 << function->required_count) - 1;
    return (plan & required) == required;
}

static bool is_already_sorted(const ts_table_function *function, const sqlite3_index_info *info) {
    if (info->nOrderBy != 1 || info->aOrderBy[0].desc)
        return false;
    int column = info->aOrderBy[0].iColumn;
    return column >= 0 && column < function->result_count &&
           (function->sorted_columns >> column & 1);
}

static int choose_plan(sqlite3_vtab *base, sqlite3_index_info *info) {
    const ts_table_function *function = function_of(base);
    int given = 0;
    for (int argument = 0; argument < function->argument_count; argument++) {
        int term = find_argument(info, function->result_count + argument);
        if (term == UNUSABLE)
            return SQLITE_CONSTRAINT;
        if (term == ABSENT)
            continue;
        given++;
        info->aConstraintUsage[term].argvIndex = given;
        info->aConstraintUsage[term].omit = 1;
        info->idxNum |= 1 << argument;
    }
    if (info->colUsed & function->costly_columns)
        info->idxNum |= PLAN_COSTLY_COLUMNS;
    info->orderByConsumed = is_already_sorted(function, info);
    info->estimatedCost = has_required_arguments(function, info->idxNum) ? function->cost : 1e30;
    info->estimatedRows = function->rows;
    return SQLITE_OK;
}

/* Only a view or trigger can hold a table, and from 3.35 on SQLite misses none of those. */
static ts_status guard(const binding *bound, ts_error *error) {
    sqlite3 *db = bound->connection->db;
    if (sqlite3_libversion_number() >= TS_SQLITE_CHECKS_WINDOWS)
        return TS_OK;
    if (!bound->function->reads_files && ts_schema_is_trusted(db))
        return TS_OK;
    return ts_schema_refuse_calls(db, bound->function->name, error);
}

static int open_scan(sqlite3_vtab *base, sqlite3_vtab_cursor **out) {
    ts_error error;
    ts_status status = guard(&((table *)base)->bound, &error);
    if (status != TS_OK)
        return ts_host_report(&base->zErrMsg, function_of(base)->name, status, &error);
    ts_scan *scan = calloc(1, function_of(base)->size);
    if (!scan)
        return SQLITE_NOMEM;
    *out = &scan->base;
    return SQLITE_OK;
}

static void reset_scan(ts_scan *scan) {
    sqlite3_vtab_cursor base = scan->base;
    const ts_table_function *function = function_of(base.pVtab);
    function->clear(scan);
    for (int i = 0; i < function->argument_count; i++)
        sqlite3_value_free(scan->arguments[i]);
    memset(scan, 0, function->size);
    scan->base = base;
}

static int close_scan(sqlite3_vtab_cursor *base) {
    reset_scan((ts_scan *)base);
    free(base);
    return SQLITE_OK;
}

static ts_status start_scan(ts_scan *scan, int plan, sqlite3_value **values, ts_error *error) {
    const binding *bound = &((table *)scan->base.pVtab)->bound;
    const ts_table_function *function = bound->function;
    scan->connection = bound->connection;
    scan->needs_costly_columns = plan & PLAN_COSTLY_COLUMNS;
    scan->rowid = 1;
    if (!has_required_arguments(function, plan))
        return ts_fail(error, TS_INVALID, "%s", function->usage);
    for (int argument = 0; argument < function->argument_count; argument++) {
        if (!(plan >> argument & 1))
            continue;
        sqlite3_value *value = *values++;
        if (sqlite3_value_type(value) == SQLITE_NULL) {
            scan->ended |= argument < function->strict_count;
            continue;
        }
        scan->arguments[argument] = sqlite3_value_dup(value);
        if (!scan->arguments[argument])
            return ts_no_memory(error);
    }
    return scan->ended ? TS_OK : function->start(scan, error);
}

static int filter_scan(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int argc,
                       sqlite3_value **argv) {
    (void)plan_text, (void)argc;
    ts_scan *scan = (ts_scan *)base;
    ts_error error;
    reset_scan(scan);
    return report(scan, start_scan(scan, plan, argv, &error), &error);
}

static int next_row(sqlite3_vtab_cursor *base) {
    ts_scan *scan = (ts_scan *)base;
    ts_error error;
    scan->rowid++;
    return report(scan, function_of(base->pVtab)->next(scan, &error), &error);
}

static int has_ended(sqlite3_vtab_cursor *base) {
    return ((ts_scan *)base)->ended;
}

static int read_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
    ts_scan *scan = (ts_scan *)base;
    const ts_table_function *function = function_of(base->pVtab);
    if (column < function->result_count || function->reports_arguments) {
        ts_error error;
        return report(scan, function->column(scan, column, context, &error), &error);
    }
    sqlite3_value *argument = scan->arguments[column - function->result_count];
    if (argument)
        sqlite3_result_value(context, argument);
    return SQLITE_OK;
}

static int read_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *out) {
    *out = ((ts_scan *)base)->rowid;
    return SQLITE_OK;
}

static const sqlite3_module module = {
    .xConnect = connect_table,
    .xBestIndex = choose_plan,
    .xDisconnect = disconnect_table,
    .xOpen = open_scan,
    .xClose = close_scan,
    .xFilter = filter_scan,
    .xNext = next_row,
    .xEof = has_ended,
    .xColumn = read_column,
    .xRowid = read_rowid,
};

static void release_binding(void *client) {
    binding *bound = client;
    ts_connection_release(bound->connection);
    free(bound);
}

ts_status ts_table_function_register(const ts_table_function *function, ts_connection *connection,
                                     ts_error *error) {
    assert(function->argument_count <= TS_MAX_TABLE_ARGUMENTS);
    assert(function->required_count <= function->strict_count);
    assert(function->size >= sizeof(ts_scan));
    binding *bound = malloc(sizeof *bound);
    if (!bound)
        return ts_no_memory(error);
    *bound = (binding){function, ts_connection_retain(connection)};
    int code =
        sqlite3_create_module_v2(connection->db, function->name, &module, bound, release_binding);
    return ts_host_check(connection->db, code, error);
}
