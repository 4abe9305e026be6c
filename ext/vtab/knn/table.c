/* The shadow tables and the writes. src/knn/record.h describes what is stored. */
#include "vtab/knn/table.h"

#include "os/parallel.h"

enum { DEFAULT_CACHE_MB = 512, MAX_CACHE_MB = 1 << 20 };

#define RECORDS "(id INTEGER PRIMARY KEY, data BLOB)"

static const ts_shadow shadows[TS_KNN_TABLES] = {
    [TS_KNN_CENTROIDS] = {"centres", RECORDS},
    [TS_KNN_PIECES] = {"pieces", RECORDS},
    [TS_KNN_ROWIDS] = {"rowids", RECORDS},
};

enum { SCAN, FIRST_KEY, LAST_KEY, PUT, ERASE, OPERATIONS };

#define STATEMENTS_ON(table)                                                                       \
    ("SELECT id, data FROM " table " WHERE id BETWEEN ? AND ? ORDER BY id"),                       \
        ("SELECT id FROM " table " WHERE id BETWEEN ? AND ? ORDER BY id LIMIT 1"),                 \
        ("SELECT id FROM " table " WHERE id BETWEEN ? AND ? ORDER BY id DESC LIMIT 1"),            \
        ("REPLACE INTO " table "(id, data) VALUES (?, ?)"),                                        \
        ("DELETE FROM " table " WHERE id BETWEEN ? AND ?")

static const char *const statements[TS_KNN_TABLES * OPERATIONS] = {
    STATEMENTS_ON("@centres"), STATEMENTS_ON("@pieces"), STATEMENTS_ON("@rowids")};

static size_t statement_number(ts_knn_table table, size_t operation) {
    return (size_t)table * OPERATIONS + operation;
}

/* Reads keys, and refuses those that a shadow table with another definition might give. */
typedef struct {
    ts_knn_range range;
    bool found;
    int64_t key;
    ts_knn_visit *visit; /* null to read keys alone */
    void *context;
} reader;

static ts_status read_record(void *context, sqlite3_stmt *row, ts_error *error) {
    reader *r = context;
    int64_t previous = r->key;
    TS_TRY(ts_index_integer(row, 0, &r->key, error));
    if (r->key < r->range.first || r->key > r->range.last || (r->found && r->key <= previous))
        return ts_index_corrupt(error, "its records are out of order");
    r->found = true;
    if (!r->visit)
        return TS_OK;
    ts_bytes record;
    TS_TRY(ts_index_blob(row, 1, &record, error));
    return r->visit(r->context, r->key, record.data, record.size, error);
}

static ts_status read_range(ts_index *index, size_t operation, reader *r, ts_error *error) {
    return ts_index_each(index, statement_number(r->range.table, operation),
                         (int64_t[]){r->range.first, r->range.last}, 2, read_record, r, error);
}

static ts_status store_scan(void *index, ts_knn_range range, ts_knn_visit *visit, void *context,
                            ts_error *error) {
    return read_range(index, SCAN, &(reader){.range = range, .visit = visit, .context = context},
                      error);
}

static ts_status store_last_key(void *index, ts_knn_range range, int64_t *key, ts_error *error) {
    reader r = {.range = range, .key = *key};
    TS_TRY(read_range(index, LAST_KEY, &r, error));
    *key = r.key;
    return TS_OK;
}

static ts_status store_put(void *index, ts_knn_table table, int64_t key, const uint8_t *record,
                           size_t size, ts_error *error) {
    return ts_index_run(index, statement_number(table, PUT), &key, 1, &(ts_bytes){record, size},
                        error);
}

static ts_status store_erase(void *index, ts_knn_range range, ts_error *error) {
    return ts_index_run(index, statement_number(range.table, ERASE),
                        (int64_t[]){range.first, range.last}, 2, NULL, error);
}

ts_status ts_knn_vtab_seek(ts_knn_vtab *table, int64_t first, int64_t last, bool *found,
                           int64_t *rowid, ts_error *error) {
    reader r = {.range = {TS_KNN_ROWIDS, first, last}};
    TS_TRY(read_range(&table->index, FIRST_KEY, &r, error));
    *found = r.found;
    *rowid = r.key;
    return TS_OK;
}

ts_status ts_knn_vtab_open(ts_knn_vtab *table, ts_knn **out, ts_error *error) {
    if (!table->knn) {
        ts_index *index = &table->index;
        uint64_t cache_size = (uint64_t)table->cache_mb << 20;
        ts_knn_setup setup = {
            .store = {index, store_scan, store_last_key, store_put, store_erase},
            .kind = index->kind,
            .cpu = index->connection->cpu,
            .cache_size = cache_size < SIZE_MAX / 2 ? (size_t)cache_size : SIZE_MAX / 2,
            .cancel = &index->connection->cancel,
        };
        TS_TRY(ts_knn_open(&setup, &table->knn, error));
    }
    *out = table->knn;
    return TS_OK;
}

static void configure(ts_index *index, ts_options *options) {
    ts_knn_vtab *table = (ts_knn_vtab *)index;
    table->cache_mb = DEFAULT_CACHE_MB;
    ts_option_integer(options, "cache_mb", 0, MAX_CACHE_MB, &table->cache_mb);
}

static void discard(ts_index *index) {
    ts_knn_vtab *table = (ts_knn_vtab *)index;
    ts_knn_free(table->knn);
    table->knn = NULL;
}

static ts_status accept_kind(ts_index *index, const ts_kind *kind, ts_error *error) {
    (void)index;
    if (kind->element == TS_U8 || kind->element == TS_F32)
        return TS_OK;
    char text[TS_KIND_TEXT];
    return ts_fail(error, TS_INVALID, "got %s, expected a dense u8 or f32 vector; use texsim_lsh",
                   ts_kind_describe(kind, text));
}

static ts_status contains(ts_index *index, int64_t rowid, bool *found, ts_error *error) {
    return ts_knn_vtab_seek((ts_knn_vtab *)index, rowid, rowid, found, &rowid, error);
}

static ts_status confirm(ts_index *index, int64_t rowid, ts_error *error) {
    ts_knn *knn;
    const uint8_t *values;
    TS_TRY(ts_knn_vtab_open((ts_knn_vtab *)index, &knn, error));
    return ts_knn_get(knn, rowid, &values, error);
}

static ts_status last_rowid(ts_index *index, int64_t *rowid, ts_error *error) {
    return store_last_key(index, (ts_knn_range){TS_KNN_ROWIDS, INT64_MIN, INT64_MAX}, rowid, error);
}

static ts_status insert_row(ts_index *index, int64_t rowid, const ts_vector *vector,
                            ts_error *error) {
    ts_knn *knn;
    TS_TRY(ts_knn_vtab_open((ts_knn_vtab *)index, &knn, error));
    return ts_knn_insert(knn, rowid, vector->payload, error);
}

static ts_status remove_row(ts_index *index, int64_t rowid, ts_error *error) {
    ts_knn *knn;
    TS_TRY(ts_knn_vtab_open((ts_knn_vtab *)index, &knn, error));
    return ts_knn_remove(knn, rowid, error);
}

static ts_status optimize(ts_index *index, ts_error *error) {
    ts_knn *knn;
    TS_TRY(ts_knn_vtab_open((ts_knn_vtab *)index, &knn, error));
    return ts_knn_optimize(knn, ts_core_count(), error);
}

static ts_status check(ts_index *index, ts_error *error) {
    if (index->has_kind) {
        ts_knn *knn;
        TS_TRY(ts_knn_vtab_open((ts_knn_vtab *)index, &knn, error));
        return ts_knn_check(knn, error);
    }
    for (ts_knn_table table = 0; table < TS_KNN_TABLES; table++) {
        reader r = {.range = {table, INT64_MIN, INT64_MAX}};
        TS_TRY(read_range(index, FIRST_KEY, &r, error));
        if (r.found)
            return ts_index_corrupt(error, "it has records, but no kind of vector");
    }
    return TS_OK;
}

const ts_index_type ts_knn_type = {
    .module = "texsim_knn",
    .format = 1,
    .size = sizeof(ts_knn_vtab),
    .columns = TS_KNN_COLUMNS,
    .vec_column = TS_KNN_VEC,
    .shadows = shadows,
    .shadow_count = TS_COUNT(shadows),
    .statements = statements,
    .statement_count = TS_COUNT(statements),
    .configure = configure,
    .discard = discard,
    .accept = accept_kind,
    .contains = contains,
    .confirm = confirm,
    .last_rowid = last_rowid,
    .insert = insert_row,
    .remove = remove_row,
    .optimize = optimize,
    .check = check,
};

#if !__has_include("vtab/knn/module.h")
#include "host/functions.h"

TS_INDEX_ENTRY_POINTS(ts_knn_type)

const sqlite3_module ts_knn_module = {
    TS_INDEX_METHODS,
    .xBestIndex = ts_knn_best_index,
    .xOpen = ts_knn_cursor_open,
    .xClose = ts_knn_cursor_close,
    .xFilter = ts_knn_cursor_filter,
    .xNext = ts_knn_cursor_next,
    .xEof = ts_knn_cursor_eof,
    .xColumn = ts_knn_cursor_column,
    .xRowid = ts_knn_cursor_rowid,
};
#endif
