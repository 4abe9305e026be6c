/* Every SQL function and module. ext/catalog.c lists them. */
#ifndef TS_EXT_HOST_FUNCTIONS_H
#define TS_EXT_HOST_FUNCTIONS_H

#include "host/table_function.h"

typedef struct {
    sqlite3_context *context;
    int argc;
    sqlite3_value **argv;
    ts_connection *connection;
} ts_call;

/* Sets the result, or fails and leaves the rest to the caller, which puts the function's name
 * before the message. A scalar function is never called with a NULL argument. */
typedef ts_status ts_function(const ts_call *call, ts_error *error);

ts_function ts_fn_gabor_embed, ts_fn_color_embed, ts_fn_lbp_embed, ts_fn_gabor_features;
ts_function ts_fn_emd_l1, ts_fn_distance;
ts_function ts_fn_vec, ts_fn_json, ts_fn_raw;
ts_function ts_fn_info, ts_fn_build_info, ts_fn_version;
ts_function ts_fn_file, ts_fn_cache_mb;
ts_function ts_fn_jl_project, ts_fn_emd_embed, ts_fn_emd_exact;
ts_function ts_fn_lsh_bucket, ts_fn_lsh_sketch;
ts_function ts_fn_import;
ts_function ts_fn_montage_step, ts_fn_montage_final, ts_fn_overlay_step, ts_fn_overlay_final;
ts_function ts_fn_learn_step, ts_fn_learn_final, ts_fn_apply, ts_fn_tune;
ts_function ts_fn_cluster_step, ts_fn_cluster_final;

extern const ts_table_function ts_tiles_function, ts_files_function, ts_regions_function,
    ts_map_function, ts_search_function;
extern const sqlite3_module ts_lsh_module, ts_knn_module;

#endif
