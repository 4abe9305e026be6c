/* The options, writes and commands of texsim_knn. */
#include "vtab/knn/table.h"

#include "vtab/knn/store.h"
#include "vtab/knn/table_cache.h"

static ts_knn_vtab *table_of(ts_index *index) {
    return (ts_knn_vtab *)index;
}

/* A row is in a list or, in format 2, pending. */
ts_status ts_knn_vtab_seek(ts_knn_vtab *table, int64_t first, int64_t last, bool *found,
                           int64_t *rowid, ts_error *error) {
    ts_index *index = &table->index;
    *rowid = last;
    TS_TRY(
        ts_knn_first_key(index, (ts_knn_range){TS_KNN_ROWIDS, first, last}, found, rowid, error));
    if (index->format < 2 || (*found && *rowid == first))
        return TS_OK;
    bool pending;
    TS_TRY(ts_knn_first_key(index, (ts_knn_range){TS_KNN_PENDING, first, *rowid}, &pending, rowid,
                            error));
    *found = *found || pending;
    return TS_OK;
}

static ts_status last_rowid(ts_index *index, int64_t *rowid, ts_error *error) {
    bool listed, pending;
    TS_TRY(ts_knn_last_key(index, (ts_knn_range){TS_KNN_ROWIDS, INT64_MIN, INT64_MAX}, &listed,
                           rowid, error));
    if (index->format < 2)
        return TS_OK;
    ts_knn_range later = {TS_KNN_PENDING, listed ? *rowid : INT64_MIN, INT64_MAX};
    return ts_knn_last_key(index, later, &pending, rowid, error);
}

/* New rows mostly come with rising rowids, which then need no look-up. */
static ts_status contains(ts_index *index, int64_t rowid, bool *found, ts_error *error) {
    TS_TRY(ts_knn_cache_claim(table_of(index), error));
    ts_knn_cache *cache = table_of(index)->cache;
    if (!cache->knows_last_rowid) {
        cache->last_rowid = INT64_MIN;
        TS_TRY(last_rowid(index, &cache->last_rowid, error));
        cache->knows_last_rowid = true;
    }
    *found = false;
    if (rowid > cache->last_rowid)
        return TS_OK;
    return ts_knn_vtab_seek(table_of(index), rowid, rowid, found, &rowid, error);
}

static void configure(ts_index *index, ts_options *options) {
    ts_knn_vtab *table = table_of(index);
    size_t metric = TS_KNN_L1;
    table->cache_mb = TS_KNN_DEFAULT_CACHE_MB;
    ts_option_integer(options, "cache_mb", 0, TS_KNN_MAX_CACHE_MB, &table->cache_mb);
    ts_option_choice(options, "metric", ts_knn_metrics, &metric);
    table->metric = &ts_knn_metrics[metric];
}

static void discard(ts_index *index) {
    ts_knn_cache_doubt(table_of(index));
}

static void close_table(ts_index *index, bool gone) {
    ts_knn_cache_release(table_of(index), gone);
}

static ts_status accept_kind(ts_index *index, const ts_kind *kind, ts_error *error) {
    (void)index;
    if (kind->element == TS_U8 || kind->element == TS_F32)
        return TS_OK;
    char text[TS_KIND_TEXT];
    return ts_fail(error, TS_INVALID, "got %s, expected a dense u8 or f32 vector; use texsim_lsh",
                   ts_kind_describe(kind, text));
}

static ts_status confirm(ts_index *index, int64_t rowid, ts_error *error) {
    ts_knn *knn;
    const uint8_t *values;
    TS_TRY(ts_knn_vtab_open(table_of(index), &knn, error));
    return ts_knn_get(knn, rowid, &values, error);
}

static ts_status insert_row(ts_index *index, int64_t rowid, const ts_vector *vector,
                            ts_error *error) {
    ts_knn *knn;
    TS_TRY(ts_knn_vtab_open(table_of(index), &knn, error));
    ts_knn_cache *cache = table_of(index)->cache;
    if (rowid > cache->last_rowid)
        cache->last_rowid = rowid;
    return ts_knn_insert(knn, rowid, vector->payload, error);
}

static bool inserts_cleanly(ts_index *index, int64_t rowid) {
    ts_knn *knn;
    ts_error ignored; /* the insert itself will meet the same failure, and report it */
    return ts_knn_vtab_open(table_of(index), &knn, &ignored) == TS_OK &&
           ts_knn_inserts_cleanly(knn, rowid);
}

static ts_status remove_row(ts_index *index, int64_t rowid, ts_error *error) {
    ts_knn *knn;
    TS_TRY(ts_knn_vtab_open(table_of(index), &knn, error));
    return ts_knn_remove(knn, rowid, error);
}

static ts_status flush(ts_index *index, ts_error *error) {
    if (index->format < 2)
        return TS_OK;
    ts_knn *knn;
    TS_TRY(ts_knn_vtab_open(table_of(index), &knn, error));
    return ts_knn_flush(knn, error);
}

static ts_status optimize(ts_index *index, ts_error *error) {
    ts_knn *knn;
    TS_TRY(ts_knn_vtab_open(table_of(index), &knn, error));
    return ts_knn_optimize(knn, error);
}

static ts_status upgrade(ts_index *index, ts_error *error) {
    if (index->format == TS_KNN_FORMAT)
        return TS_OK;
    TS_TRY(ts_index_count_change(index, error));
    if (index->has_kind) {
        ts_knn *knn;
        TS_TRY(ts_knn_vtab_open(table_of(index), &knn, error));
        TS_TRY(ts_knn_upgrade(knn, error));
    }
    TS_TRY(ts_index_store(index, "format", TS_KNN_FORMAT, error));
    index->format = TS_KNN_FORMAT;
    ts_knn_cache_doubt(table_of(index));
    return TS_OK;
}

static ts_status limit_cache(ts_index *index, ts_span setting, ts_error *error) {
    ts_options options;
    int64_t megabytes = TS_KNN_DEFAULT_CACHE_MB;
    ts_options_start(&options);
    ts_options_add(&options, setting.text, setting.size);
    ts_option_integer(&options, "cache_mb", 0, TS_KNN_MAX_CACHE_MB, &megabytes);
    TS_TRY(ts_options_finish(&options, error));
    return ts_knn_cache_limit(table_of(index), megabytes, error);
}

static ts_status run_command(ts_index *index, ts_span command, bool *known, ts_error *error) {
    static const char key[] = "cache_mb";
    const size_t key_size = sizeof key - 1;
    bool is_limit = command.size >= key_size && ts_span_is((ts_span){command.text, key_size}, key);
    *known = is_limit || ts_span_is(command, "upgrade");
    if (!*known)
        return TS_OK;
    return is_limit ? limit_cache(index, command, error) : upgrade(index, error);
}

static ts_status check(ts_index *index, ts_error *error) {
    if (index->has_kind) {
        ts_knn *knn;
        TS_TRY(ts_knn_vtab_open(table_of(index), &knn, error));
        return ts_knn_check(knn, error);
    }
    for (ts_knn_table table = 0; table < TS_KNN_TABLES; table++) {
        bool found;
        int64_t key;
        TS_TRY(ts_knn_first_key(index, (ts_knn_range){table, INT64_MIN, INT64_MAX}, &found, &key,
                                error));
        if (found)
            return ts_index_corrupt(error, "it has records, but no kind of vector");
    }
    return TS_OK;
}

const ts_index_type ts_knn_type = {
    .module = "texsim_knn",
    .format = TS_KNN_FORMAT,
    .size = sizeof(ts_knn_vtab),
    .columns = TS_KNN_COLUMNS,
    .vec_column = TS_KNN_VEC,
    .shadows = ts_knn_shadows,
    .shadow_count = TS_KNN_SHADOWS,
    .statements = ts_knn_statements,
    .statement_count = TS_KNN_STATEMENTS,
    .configure = configure,
    .discard = discard,
    .close = close_table,
    .command = run_command,
    .commands = "upgrade, cache_mb=N",
    .accept = accept_kind,
    .contains = contains,
    .confirm = confirm,
    .last_rowid = last_rowid,
    .insert = insert_row,
    .inserts_cleanly = inserts_cleanly,
    .remove = remove_row,
    .flush = flush,
    .optimize = optimize,
    .check = check,
};
