/* The entry point, which registers the catalog. */
#include <stdlib.h>

#include "catalog.h"

SQLITE_EXTENSION_INIT1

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

static inline void invoke(sqlite3_context *context, int argc, sqlite3_value **argv, bool finish) {
    const binding *bound = sqlite3_user_data(context);
    ts_call call = {context, argc, argv, bound->connection};
    ts_error error;
    ts_status status = (finish ? bound->function->finish : bound->function->run)(&call, &error);
    if (status != TS_OK)
        report(context, bound->function->name, status, &error);
}

static void call_scalar(sqlite3_context *context, int argc, sqlite3_value **argv) {
    for (int i = 0; i < argc; i++)
        if (sqlite3_value_type(argv[i]) == SQLITE_NULL)
            return;
    invoke(context, argc, argv, false);
}

static void call_step(sqlite3_context *context, int argc, sqlite3_value **argv) {
    invoke(context, argc, argv, false);
}

static void call_finish(sqlite3_context *context) {
    invoke(context, 0, NULL, true);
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

static ts_status register_all(ts_connection *connection, ts_error *error) {
    for (const ts_catalog_function *row = ts_catalog_functions; row->name; row++)
        for (int argc = row->fewest_arguments; argc <= row->most_arguments; argc++)
            TS_TRY(register_function(connection, row, argc, error));
    for (const ts_table_function *const *row = ts_catalog_table_functions; *row; row++)
        TS_TRY(ts_table_function_register(*row, connection, error));
    for (const ts_catalog_module *row = ts_catalog_modules; row->name; row++) {
        int code =
            sqlite3_create_module_v2(connection->db, row->name, row->module,
                                     ts_connection_retain(connection), ts_connection_release);
        TS_TRY(ts_host_check(connection->db, code, error));
    }
    return TS_OK;
}

static ts_status start(sqlite3 *db, ts_error *error) {
    if (sqlite3_libversion_number() < 3040000)
        return ts_fail(error, TS_INVALID, "needs SQLite 3.40 or later, and this is %s",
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
#ifdef SQLITE_CORE
    (void)api;
#else
    /* SQLite's one required global. Other threads may be reading it, so write it only once. */
    const sqlite3_api_routines *known = __atomic_load_n(&sqlite3_api, __ATOMIC_ACQUIRE);
    if (known != api)
        __atomic_store_n(&sqlite3_api, api, __ATOMIC_RELEASE);
#endif
    ts_error error;
    ts_status status = start(db, &error);
    if (status != TS_OK && message)
        *message = sqlite3_mprintf("texsim: %s", error.message);
    return ts_host_code(status, &error);
}
