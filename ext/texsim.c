/* The entry point, and the tables of what it registers. */
#include <stdlib.h>

#include "host/functions.h"

SQLITE_EXTENSION_INIT1

enum {
    PURE = SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS,
    /* Not innocuous: an untrusted schema must not feed the image decoders. */
    DECODES = SQLITE_DETERMINISTIC,
    /* Deterministic too, so that SQLite reads a constant path once for the whole statement. */
    READS_FILE = SQLITE_DIRECTONLY | SQLITE_DETERMINISTIC,
};

typedef struct {
    const char *name;
    int fewest_arguments, most_arguments;
    int flags;
    ts_function *run;    /* the scalar function, or an aggregate's step */
    ts_function *finish; /* aggregates only */
} function;

static const function functions[] = {
    {"gabor_embed", 1, 2, DECODES, ts_fn_gabor_embed, NULL},
    {"color_embed", 1, 2, DECODES, ts_fn_color_embed, NULL},
    {"lbp_embed", 1, 2, DECODES, ts_fn_lbp_embed, NULL},
    {"gabor_features", 1, 2, DECODES, ts_fn_gabor_features, NULL},
    {"jl_project", 1, 2, PURE, ts_fn_jl_project, NULL},
    {"emd_embed", 1, 2, PURE, ts_fn_emd_embed, NULL},
    {"emd_exact", 2, 2, PURE, ts_fn_emd_exact, NULL},
    {"emd_l1", 2, 2, PURE, ts_fn_emd_l1, NULL},
    {"lsh_bucket", 2, 3, PURE, ts_fn_lsh_bucket, NULL},
    {"lsh_sketch", 1, 2, PURE, ts_fn_lsh_sketch, NULL},
    {"texsim_distance", 3, 3, PURE, ts_fn_distance, NULL},
    {"texsim_vec", 1, 2, PURE, ts_fn_vec, NULL},
    {"texsim_json", 1, 1, PURE, ts_fn_json, NULL},
    {"texsim_raw", 1, 1, PURE, ts_fn_raw, NULL},
    {"texsim_info", 1, 1, DECODES, ts_fn_info, NULL},
    {"texsim_info", 0, 0, SQLITE_INNOCUOUS, ts_fn_build_info, NULL},
    {"texsim_version", 0, 0, SQLITE_INNOCUOUS, ts_fn_version, NULL},
    {"texsim_file", 1, 1, READS_FILE, ts_fn_file, NULL},
    {"texsim_import", 1, 2, SQLITE_DIRECTONLY, ts_fn_import, NULL},
    {"texsim_montage", 1, 3, DECODES, ts_fn_montage_step, ts_fn_montage_final},
};

static const struct {
    const char *name;
    const sqlite3_module *module;
} modules[] = {
    {"texsim_tiles", &ts_tiles_module},
    {"texsim_files", &ts_files_module},
    {"texsim_lsh", &ts_lsh_module},
    {"texsim_knn", &ts_knn_module},
};

/* A function's user data. */
typedef struct {
    const function *function;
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

static ts_status register_function(ts_connection *connection, const function *row, int argc,
                                   ts_error *error) {
    sqlite3 *db = connection->db;
    binding *bound = malloc(sizeof *bound);
    if (!bound)
        return ts_no_memory(error);
    *bound = (binding){row, ts_connection_retain(connection)};
    bool aggregate = row->finish != NULL;
    int code = sqlite3_create_function_v2(
        db, row->name, argc, SQLITE_UTF8 | row->flags, bound, aggregate ? NULL : call_scalar,
        aggregate ? call_step : NULL, aggregate ? call_finish : NULL, release_binding);
    return ts_host_check(db, code, error);
}

static ts_status register_all(ts_connection *connection, ts_error *error) {
    for (const function *row = functions; row < functions + TS_COUNT(functions); row++)
        for (int argc = row->fewest_arguments; argc <= row->most_arguments; argc++)
            TS_TRY(register_function(connection, row, argc, error));
    for (size_t i = 0; i < TS_COUNT(modules); i++) {
        int code =
            sqlite3_create_module_v2(connection->db, modules[i].name, modules[i].module,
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
