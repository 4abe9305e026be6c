/* The entry point, which registers the catalog. */
#include <assert.h>
#include <stdlib.h>

#include "catalog.h"
#include "host/api.h"
#include "host/schema_guard.h"
#include "vtab/common/index.h"

/* A negative slot of auxiliary data belongs to the whole statement. Each row of the catalog has
 * one, from here down. */
enum { FIRST_GUARD_SLOT = -0x74650000 };

static const int flags_of_reach[] = {
    [TS_PURE] = SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS,
    [TS_REPORTS] = SQLITE_INNOCUOUS,
    [TS_DECODES] = SQLITE_DETERMINISTIC,
    /* Deterministic too, so that SQLite reads a constant path once for the whole statement. */
    [TS_READS_FILE] = SQLITE_DIRECTONLY | SQLITE_DETERMINISTIC,
    [TS_WRITES] = SQLITE_DIRECTONLY,
};

/* A function's user data. */
typedef struct {
    const ts_catalog_function *function;
    ts_connection *connection;
} binding;

static void report(sqlite3_context *context, const char *name, ts_status status, ts_error *error) {
    if (status == TS_NO_MEMORY) {
        sqlite3_result_error_nomem(context);
        return;
    }
    ts_error_set(error, "%s: %s", name, error->message);
    sqlite3_result_error(context, error->message, -1);
    sqlite3_result_error_code(context, ts_host_code(status, error));
}

static bool is_barred_from_schemas(ts_reach reach, sqlite3 *db) {
    if (reach == TS_DECODES)
        return !ts_schema_is_trusted(db);
    return reach == TS_READS_FILE || reach == TS_WRITES;
}

/* Looks for the calls that SQLite's own rules miss, once in a statement. */
static ts_status guard(sqlite3_context *context, binding *bound, ts_error *error) {
    sqlite3 *db = bound->connection->db;
    if (!is_barred_from_schemas(bound->function->reach, db))
        return TS_OK;
    int slot = FIRST_GUARD_SLOT - (int)(bound->function - ts_catalog_functions);
    if (sqlite3_get_auxdata(context, slot))
        return TS_OK;
    TS_TRY(ts_schema_refuse_calls(db, bound->function->name, error));
    sqlite3_set_auxdata(context, slot, bound, NULL);
    return TS_OK;
}

static void call_step(sqlite3_context *context, int argc, sqlite3_value **argv) {
    binding *bound = sqlite3_user_data(context);
    ts_call call = {context, argc, argv, bound->connection};
    ts_error error;
    ts_status status = guard(context, bound, &error);
    if (status == TS_OK)
        status = bound->function->run(&call, &error);
    if (status != TS_OK)
        report(context, bound->function->name, status, &error);
}

static void call_scalar(sqlite3_context *context, int argc, sqlite3_value **argv) {
    for (int i = 0; i < argc; i++)
        if (sqlite3_value_type(argv[i]) == SQLITE_NULL)
            return;
    call_step(context, argc, argv);
}

static void call_finish(sqlite3_context *context) {
    const binding *bound = sqlite3_user_data(context);
    ts_call call = {context, 0, NULL, bound->connection};
    ts_error error;
    ts_status status = bound->function->finish(&call, &error);
    if (status != TS_OK)
        report(context, bound->function->name, status, &error);
}

static void release_binding(void *data) {
    binding *bound = data;
    ts_connection_release(bound->connection);
    free(bound);
}

static ts_status register_function(ts_connection *connection, const ts_catalog_function *row,
                                   int argc, ts_error *error) {
    sqlite3 *db = connection->db;
    binding *bound = malloc(sizeof *bound);
    if (!bound)
        return ts_no_memory(error);
    *bound = (binding){row, ts_connection_retain(connection)};
    bool aggregate = row->finish != NULL;
    int code = sqlite3_create_function_v2(
        db, row->name, argc, SQLITE_UTF8 | flags_of_reach[row->reach], bound,
        aggregate ? NULL : call_scalar, aggregate ? call_step : NULL,
        aggregate ? call_finish : NULL, release_binding);
    return ts_host_check(db, code, error);
}

static ts_status register_index(ts_connection *connection, size_t number, ts_error *error) {
    assert(number < TS_INDEX_MODULES);
    const ts_catalog_module *row = &ts_catalog_modules[number];
    ts_checked_module *kept = &connection->modules[number];
    *kept = ts_module_with_integrity(row->module, ts_index_integrity);
    int code = sqlite3_create_module_v2(connection->db, row->name, &kept->module,
                                        ts_connection_retain(connection), ts_connection_release);
    return ts_host_check(connection->db, code, error);
}

static ts_status register_all(ts_connection *connection, ts_error *error) {
    for (const ts_catalog_function *row = ts_catalog_functions; row->name; row++)
        for (int argc = row->fewest_arguments; argc <= row->most_arguments; argc++)
            TS_TRY(register_function(connection, row, argc, error));
    for (const ts_table_function *const *row = ts_catalog_table_functions; *row; row++)
        TS_TRY(ts_table_function_register(*row, connection, error));
    for (size_t i = 0; ts_catalog_modules[i].name; i++)
        TS_TRY(register_index(connection, i, error));
    return ts_index_register_helper(connection->db, error);
}

static ts_status start(sqlite3 *db, ts_error *error) {
    if (sqlite3_libversion_number() < TS_SQLITE_OLDEST)
        return ts_fail(error, TS_INVALID, "needs SQLite 3.34 or later, and this is %s",
                       sqlite3_libversion());
    ts_connection *connection;
    TS_TRY(ts_connection_new(db, &connection, error));
    ts_status status = register_all(connection, error);
    ts_connection_release(connection);
    return status;
}

#if defined(_WIN32) && !defined(SQLITE_CORE)
__declspec(dllexport)
#else
__attribute__((visibility("default")))
#endif
    int sqlite3_texsim_init(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
    if (!ts_api_claim(api)) {
        if (message)
            *message = api->mprintf("%s", "texsim: already in use by another copy of SQLite in "
                                          "this process; load a copy of the extension's file");
        return SQLITE_ERROR;
    }
    ts_error error;
    ts_status status = start(db, &error);
    if (status != TS_OK && message)
        *message = sqlite3_mprintf("texsim: %s", error.message);
    ts_api_release();
    return ts_host_code(status, &error);
}
