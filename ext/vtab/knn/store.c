#include "vtab/knn/store.h"

#include <assert.h>

enum { CENTRES, PIECES, ROWIDS };

#define RECORDS "(id INTEGER PRIMARY KEY, data BLOB)"

const ts_shadow ts_knn_shadows[TS_KNN_SHADOWS] = {
    [CENTRES] = {"centres", RECORDS},
    [PIECES] = {"pieces", RECORDS},
    [ROWIDS] = {"rowids", RECORDS},
};

enum { SCAN, FIRST_KEY, LAST_KEY, PUT, ERASE, OPERATIONS };

#define STATEMENTS_ON(table)                                                                       \
    ("SELECT id, data FROM " table " WHERE id BETWEEN ? AND ? ORDER BY id"),                       \
        ("SELECT id FROM " table " WHERE id BETWEEN ? AND ? ORDER BY id LIMIT 1"),                 \
        ("SELECT id FROM " table " WHERE id BETWEEN ? AND ? ORDER BY id DESC LIMIT 1"),            \
        ("REPLACE INTO " table "(id, data) VALUES (?, ?)"),                                        \
        ("DELETE FROM " table " WHERE id BETWEEN ? AND ?")

const char *const ts_knn_statements[TS_KNN_SHADOWS * OPERATIONS] = {
    STATEMENTS_ON("@centres"), STATEMENTS_ON("@pieces"), STATEMENTS_ON("@rowids")};

/* Where a table lies: its keys from `first` to `last` are stored with `offset` added. */
typedef struct {
    size_t shadow;
    int64_t first, last, offset;
} region;

#define BIT(number) (INT64_C(1) << (number))

/* Every id belongs to some table, so that no stray record goes unseen. Pending rows come last,
 * where SQLite appends fastest. */
static const region regions[TS_KNN_TABLES] = {
    [TS_KNN_CENTROIDS] = {CENTRES, INT64_MIN, INT64_MAX, 0},
    [TS_KNN_ROWIDS] = {ROWIDS, INT64_MIN, INT64_MAX, 0},
    [TS_KNN_PIECES] = {PIECES, INT64_MIN, BIT(56) - 1, 0},
    [TS_KNN_PLAN] = {PIECES, 0, BIT(56) - 1, BIT(56)},
    [TS_KNN_STAMPS] = {PIECES, 0, BIT(62) - BIT(57) - 1, BIT(57)},
    [TS_KNN_PENDING] = {PIECES, -TS_KNN_PENDING_LIMIT, TS_KNN_PENDING_LIMIT - 1,
                        BIT(62) + TS_KNN_PENDING_LIMIT},
};

static size_t statement_number(ts_knn_table table, size_t operation) {
    return regions[table].shadow * OPERATIONS + operation;
}

/* The first and last id of a range. False if it holds no key that its table can have. */
static bool ids_of(ts_knn_range range, int64_t ids[2]) {
    const region *place = &regions[range.table];
    int64_t first = range.first > place->first ? range.first : place->first;
    int64_t last = range.last < place->last ? range.last : place->last;
    if (first > last)
        return false;
    ids[0] = first + place->offset;
    ids[1] = last + place->offset;
    return true;
}

/* Reads keys, and refuses those that a shadow table with another definition might give. */
typedef struct {
    int64_t ids[2], offset;
    bool found;
    int64_t key;
    ts_knn_visit *visit; /* null to read keys alone */
    void *context;
} reader;

static ts_status read_record(void *context, sqlite3_stmt *row, ts_error *error) {
    reader *r = context;
    int64_t id;
    TS_TRY(ts_index_integer(row, 0, &id, error));
    if (id < r->ids[0] || id > r->ids[1] || (r->found && id - r->offset <= r->key))
        return ts_index_corrupt(error, "its records are out of order");
    r->found = true;
    r->key = id - r->offset;
    if (!r->visit)
        return TS_OK;
    ts_bytes record;
    TS_TRY(ts_index_blob(row, 1, &record, error));
    return r->visit(r->context, r->key, record.data, record.size, error);
}

static ts_status read_range(ts_index *index, size_t operation, ts_knn_range range, reader *r,
                            ts_error *error) {
    if (!ids_of(range, r->ids))
        return TS_OK;
    r->offset = regions[range.table].offset;
    return ts_index_each(index, statement_number(range.table, operation), r->ids, 2, read_record, r,
                         error);
}

static ts_status read_key(ts_index *index, size_t operation, ts_knn_range range, bool *found,
                          int64_t *key, ts_error *error) {
    reader r = {0};
    TS_TRY(read_range(index, operation, range, &r, error));
    *found = r.found;
    if (r.found)
        *key = r.key;
    return TS_OK;
}

ts_status ts_knn_first_key(ts_index *index, ts_knn_range range, bool *found, int64_t *key,
                           ts_error *error) {
    return read_key(index, FIRST_KEY, range, found, key, error);
}

ts_status ts_knn_last_key(ts_index *index, ts_knn_range range, bool *found, int64_t *key,
                          ts_error *error) {
    return read_key(index, LAST_KEY, range, found, key, error);
}

static ts_status scan(void *index, ts_knn_range range, ts_knn_visit *visit, void *context,
                      ts_error *error) {
    return read_range(index, SCAN, range, &(reader){.visit = visit, .context = context}, error);
}

static ts_status last_key(void *index, ts_knn_range range, int64_t *key, ts_error *error) {
    bool found;
    return ts_knn_last_key(index, range, &found, key, error);
}

static ts_status put(void *index, ts_knn_table table, int64_t key, const uint8_t *record,
                     size_t size, ts_error *error) {
    assert(key >= regions[table].first && key <= regions[table].last);
    int64_t id = key + regions[table].offset;
    return ts_index_run(index, statement_number(table, PUT), &id, 1, &(ts_bytes){record, size},
                        error);
}

static ts_status erase(void *index, ts_knn_range range, ts_error *error) {
    int64_t ids[2];
    if (!ids_of(range, ids))
        return TS_OK;
    return ts_index_run(index, statement_number(range.table, ERASE), ids, 2, NULL, error);
}

ts_knn_store ts_knn_store_of(ts_index *index) {
    return (ts_knn_store){index, scan, last_key, put, erase};
}
