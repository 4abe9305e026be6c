#include "catalog.h"

const ts_catalog_function ts_catalog_functions[] = {
    {"gabor_embed", 1, 2, TS_DECODES, ts_fn_gabor_embed, NULL},
    {"color_embed", 1, 2, TS_DECODES, ts_fn_color_embed, NULL},
    {"lbp_embed", 1, 2, TS_DECODES, ts_fn_lbp_embed, NULL},
    {"gabor_features", 1, 2, TS_DECODES, ts_fn_gabor_features, NULL},
    {"jl_project", 1, 2, TS_PURE, ts_fn_jl_project, NULL},
    {"emd_embed", 1, 2, TS_PURE, ts_fn_emd_embed, NULL},
    {"emd_exact", 2, 2, TS_PURE, ts_fn_emd_exact, NULL},
    {"emd_l1", 2, 2, TS_PURE, ts_fn_emd_l1, NULL},
    {"lsh_bucket", 2, 3, TS_PURE, ts_fn_lsh_bucket, NULL},
    {"lsh_sketch", 1, 2, TS_PURE, ts_fn_lsh_sketch, NULL},
    {"texsim_distance", 3, 3, TS_PURE, ts_fn_distance, NULL},
    {"texsim_vec", 1, 2, TS_PURE, ts_fn_vec, NULL},
    {"texsim_json", 1, 1, TS_PURE, ts_fn_json, NULL},
    {"texsim_raw", 1, 1, TS_PURE, ts_fn_raw, NULL},
    {"texsim_info", 1, 2, TS_DECODES, ts_fn_info, NULL},
    {"texsim_info", 0, 0, TS_REPORTS, ts_fn_build_info, NULL},
    {"texsim_version", 0, 0, TS_REPORTS, ts_fn_version, NULL},
    {"texsim_file", 1, 2, TS_READS_FILE, ts_fn_file, NULL},
    {"texsim_cache_mb", 1, 1, TS_WRITES, ts_fn_cache_mb, NULL},
    {"texsim_import", 1, 2, TS_WRITES, ts_fn_import, NULL},
    {"texsim_montage", 1, 7, TS_DECODES, ts_fn_montage_step, ts_fn_montage_final},
    {"texsim_overlay", 5, 7, TS_DECODES, ts_fn_overlay_step, ts_fn_overlay_final},
    {"texsim_learn", 2, 3, TS_PURE, ts_fn_learn_step, ts_fn_learn_final},
    {"texsim_apply", 2, 2, TS_PURE, ts_fn_apply, NULL},
    {"texsim_tune", 1, 2, TS_WRITES, ts_fn_tune, NULL},
    {"texsim_cluster", 2, 3, TS_PURE, ts_fn_cluster_step, ts_fn_cluster_final},
    {0},
};

const ts_table_function *const ts_catalog_table_functions[] = {
    &ts_tiles_function, &ts_files_function,  &ts_regions_function,
    &ts_map_function,   &ts_search_function, NULL,
};

const ts_catalog_module ts_catalog_modules[] = {
    {"texsim_lsh", &ts_lsh_module},
    {"texsim_knn", &ts_knn_module},
    {0},
};
