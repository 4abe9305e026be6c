/* A table's life: create, connect, rename, check and drop. */
#include <stdlib.h>

#include "vtab/common/internal.h"

/* xCreate's arguments. */
enum { ARGUMENT_SCHEMA = 1, ARGUMENT_NAME, FIRST_OPTION };

static ts_status configure(ts_index *index, int argc, const char *const *argv, ts_error *error) {
    ts_options options;
    ts_options_start(&options);
    for (int i = FIRST_OPTION; i < argc; i++) {
        /* Also takes the quoted form that the functions take: texsim_lsh('tables=8, seed=1'). */
        size_t size = strlen(argv[i]);
        size_t quoted = size >= 2 && argv[i][0] == '\'' && argv[i][size - 1] == '\'';
        ts_options_add(&options, argv[i] + quoted, size - 2 * quoted);
    }
    index->type->configure(index, &options);
    return ts_options_finish(&options, error);
}

static bool lists_column(const char *columns, const char *name) {
    for (const char *at = columns; at; at = strpbrk(at, ",;")) {
        at += strspn(at, ",; ");
        size_t size = strcspn(at, ",; ");
        if (strlen(name) == size && sqlite3_strnicmp(at, name, (int)size) == 0)
            return true;
    }
    return false;
}

/* The command column has the table's name, unless another column does. */
static const char *command_column(const ts_index *index) {
    bool taken = lists_column(index->type->columns, index->name) ||
                 sqlite3_stricmp(index->name, "rowid") == 0;
    return taken ? "command" : index->name;
}

static ts_status declare(ts_index *index, ts_error *error) {
    sqlite3 *db = index->connection->db;
    const char *columns = index->type->columns;
    int first_size = (int)strcspn(columns, ";");
    const char *later = columns[first_size] ? columns + first_size + 1 : "";
    char *sql = sqlite3_mprintf("CREATE TABLE x(%.*s, \"%w\" HIDDEN%s%s)", first_size, columns,
                                command_column(index), *later ? "," : "", later);
    if (!sql)
        return ts_no_memory(error);
    int code = sqlite3_declare_vtab(db, sql);
    sqlite3_free(sql);
    TS_TRY(ts_host_check(db, code, error));
    TS_TRY(ts_host_check(db, sqlite3_vtab_config(db, SQLITE_VTAB_CONSTRAINT_SUPPORT, 1), error));
    return ts_host_check(db, sqlite3_vtab_config(db, SQLITE_VTAB_INNOCUOUS), error);
}

/* Null when out of memory. */
static char *describe(const ts_index_type *type, int argc, const char *const *argv) {
    sqlite3_str *text = sqlite3_str_new(NULL);
    sqlite3_str_appendall(text, type->module);
    for (int i = FIRST_OPTION; i < argc; i++)
        sqlite3_str_appendf(text, ",%s", argv[i]);
    return sqlite3_str_finish(text);
}

/* Connecting reads nothing and refuses nothing, since DROP TABLE has to connect first. */
static ts_status start(ts_index *index, bool create, int argc, const char *const *argv,
                       ts_error *error) {
    index->schema = sqlite3_mprintf("%s", argv[ARGUMENT_SCHEMA]);
    index->name = sqlite3_mprintf("%s", argv[ARGUMENT_NAME]);
    index->definition = describe(index->type, argc, argv);
    index->statements =
        calloc(index->type->statement_count + TS_CONFIG_STATEMENTS, sizeof(sqlite3_stmt *));
    if (!index->schema || !index->name || !index->definition || !index->statements)
        return ts_no_memory(error);
    ts_status status = configure(index, argc, argv, error);
    if (status != TS_OK) {
        if (create)
            return status;
        index->options_failure = sqlite3_mprintf("%s", error->message);
        if (!index->options_failure)
            return ts_no_memory(error);
    }
    TS_TRY(declare(index, error));
    if (!create)
        return TS_OK;
    TS_TRY(ts_index_create_shadows(index, error));
    return ts_index_start_config(index, error);
}

int ts_index_open(const ts_index_type *type, bool create, ts_connection *connection, int argc,
                  const char *const *argv, sqlite3_vtab **out, char **message) {
    ts_index *index = calloc(1, type->size);
    if (!index)
        return SQLITE_NOMEM;
    index->type = type;
    index->connection = ts_connection_retain(connection);
    index->journal_level = -1;
    ts_index_join_connection(index);
    ts_error error;
    ts_status status = start(index, create, argc, argv, &error);
    if (status == TS_OK)
        *out = &index->base;
    else
        ts_index_disconnect(&index->base);
    return ts_host_report(message, type->module, status, &error);
}

int ts_index_disconnect(sqlite3_vtab *table) {
    ts_index *index = (ts_index *)table;
    index->type->discard(index);
    if (index->type->close)
        index->type->close(index, index->gone);
    ts_index_leave_connection(index);
    if (index->statements)
        ts_index_finalize_statements(index);
    free(index->statements);
    sqlite3_free(index->schema);
    sqlite3_free(index->name);
    sqlite3_free(index->definition);
    sqlite3_free(index->options_failure);
    sqlite3_free(index->base.zErrMsg);
    ts_connection_release(index->connection);
    free(index);
    return SQLITE_OK;
}

int ts_index_destroy(sqlite3_vtab *table) {
    ts_index *index = (ts_index *)table;
    ts_error error;
    ts_status status = ts_index_drop_shadows(index, &error);
    if (status != TS_OK)
        return ts_index_report(index, status, &error);
    index->gone = true;
    return ts_index_disconnect(table);
}

/* SQLite connects afresh under the new name, so this object keeps the old one. */
int ts_index_rename(sqlite3_vtab *table, const char *name) {
    ts_index *index = (ts_index *)table;
    ts_error error;
    ts_status status = ts_index_enter(index, &error);
    if (status == TS_OK)
        status = ts_index_flush(index, &error);
    if (status == TS_OK)
        status = ts_index_rename_shadows(index, name, &error);
    index->gone = status == TS_OK;
    index->current = false;
    return ts_index_report(index, status, &error);
}

int ts_index_integrity(sqlite3_vtab *table, const char *schema, const char *name, int flags,
                       char **message) {
    (void)flags;
    ts_index *index = (ts_index *)table;
    ts_error error;
    ts_index_start_statement(index);
    ts_status status = ts_index_check(index, &error);
    if (status != TS_CORRUPT && status != TS_INVALID)
        return ts_index_report(index, status, &error);
    *message =
        sqlite3_mprintf("%s table %s.%s: %s", index->type->module, schema, name, error.message);
    return *message ? SQLITE_OK : SQLITE_NOMEM;
}
