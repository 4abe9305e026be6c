/* A cursor holds a batch of rowids and distances, and nothing of the cache or the shadow tables.
 * The next batch is a new search for what ranks after it. So the table may be written or rolled
 * back at any time, and the cursor need only check its batch against it. */
#include <stdlib.h>

#include "vtab/knn/request.h"

enum { FIRST_BATCH = 32, BATCH_GROWTH = 4, LARGEST_BATCH = 1 << 18 };

typedef struct {
    sqlite3_vtab_cursor base;
    ts_knn_request request;
    bool ended;
    int64_t rowid;

    ts_nearest batch;
    size_t position;
    size_t batches;      /* searched for this request; 0 after a failure */
    bool more;           /* there may be rows after the batch */
    ts_hit furthest;     /* of the batch */
    uint64_t generation; /* the table's, when the batch was made */
} cursor;

static ts_knn_vtab *table_of(const cursor *c) {
    return (ts_knn_vtab *)c->base.pVtab;
}

static bool is_search(const cursor *c) {
    return c->request.query.size > 0;
}

static const uint8_t *query_values(const cursor *c) {
    return c->request.query.data + TS_HEADER_SIZE;
}

/* Null if the table has no kind, or has lost the query's to a rollback. It has been entered. */
static ts_status open_index(const cursor *c, ts_knn **out, ts_error *error) {
    ts_index *index = &table_of(c)->index;
    *out = NULL;
    if (!index->has_kind || (is_search(c) && !ts_kind_equal(&index->kind, &c->request.kind)))
        return TS_OK;
    return ts_knn_vtab_open(table_of(c), out, error);
}

/* Null if the row is gone. */
static ts_status get_row(const cursor *c, int64_t rowid, const uint8_t **values, ts_error *error) {
    ts_knn *knn;
    *values = NULL;
    TS_TRY(ts_index_enter(&table_of(c)->index, error));
    TS_TRY(open_index(c, &knn, error));
    return knn ? ts_knn_get(knn, rowid, values, error) : TS_OK;
}

static size_t as_count(int64_t count) {
    return (uint64_t)count < SIZE_MAX / 64 ? (size_t)count : SIZE_MAX / 64;
}

static size_t first_batch_size(const ts_knn_request *request) {
    if (request->k >= 0)
        return as_count(request->k);
    if (request->rows_needed > 0)
        return request->rows_needed;
    return request->radius < 1e300 ? 1024 : FIRST_BATCH;
}

static ts_status search(cursor *c, size_t size, ts_error *error) {
    const ts_knn_request *request = &c->request;
    bool diffuse = request->diffuse && c->batches == 0;
    ts_knn_query query = {
        .values = query_values(c),
        .k = diffuse && size < TS_KNN_DIFFUSION_POOL ? TS_KNN_DIFFUSION_POOL : size,
        .probes = as_count(request->probes),
        .radius = request->radius,
        .after = c->batches == 0 ? (ts_hit){-1, 0} : c->furthest,
        .filtered = request->filtered,
        .rowids = (const int64_t *)request->rowids.data,
        .rowid_count = request->rowids.size / sizeof(int64_t),
    };
    ts_knn *knn;
    c->position = c->batch.count = 0;
    c->more = false;
    c->generation = table_of(c)->index.generation;
    TS_TRY(open_index(c, &knn, error));
    if (!knn)
        return TS_OK;
    TS_TRY(ts_knn_search(knn, &query, &c->batch, error));
    c->more = request->k < 0 && c->batch.count == query.k;
    if (c->more)
        c->furthest = c->batch.hits[c->batch.count - 1];
    if (diffuse)
        TS_TRY(ts_knn_diffuse(knn, query.values, &c->batch, error));
    if (request->k >= 0 && c->batch.count > size)
        c->batch.count = size;
    c->batches++;
    return TS_OK;
}

/* Whether a row of the batch is still in the table, and as far from the query. */
static ts_status still_holds(const cursor *c, ts_hit hit, bool *holds, ts_error *error) {
    const ts_index *index = &table_of(c)->index;
    *holds = c->generation == index->generation;
    if (*holds)
        return TS_OK;
    const uint8_t *values;
    TS_TRY(get_row(c, hit.id, &values, error));
    *holds = values && ts_knn_distance(table_of(c)->knn, query_values(c), values) == hit.distance;
    return TS_OK;
}

/* Goes to the first row from `position` on that still holds. */
static ts_status settle(cursor *c, ts_error *error) {
    for (;; c->position++) {
        if (c->position == c->batch.count && c->more) {
            size_t size = c->batch.count * BATCH_GROWTH + FIRST_BATCH;
            TS_TRY(ts_index_enter(&table_of(c)->index, error));
            TS_TRY(search(c, size < LARGEST_BATCH ? size : LARGEST_BATCH, error));
        }
        c->ended = c->position == c->batch.count;
        if (c->ended)
            return TS_OK;
        bool holds;
        c->rowid = c->batch.hits[c->position].id;
        TS_TRY(still_holds(c, c->batch.hits[c->position], &holds, error));
        if (holds)
            return TS_OK;
    }
}

static ts_status seek(cursor *c, int64_t first, int64_t last, ts_error *error) {
    bool found;
    TS_TRY(ts_knn_vtab_seek(table_of(c), first, last, &found, &c->rowid, error));
    c->ended = !found;
    return TS_OK;
}

static ts_status start_scan(cursor *c, ts_error *error) {
    const int64_t *only = (const int64_t *)c->request.rowids.data;
    if (!c->request.filtered)
        return seek(c, INT64_MIN, INT64_MAX, error);
    return c->request.rowids.size > 0 ? seek(c, *only, *only, error) : TS_OK;
}

static ts_status filter(cursor *c, const char *plan, sqlite3_value **argv, ts_error *error) {
    ts_index *index = &table_of(c)->index;
    c->ended = true;
    TS_TRY(ts_index_enter(index, error));
    ts_knn_request previous = c->request;
    c->request = (ts_knn_request){0};
    ts_status status = ts_knn_request_read(&c->request, index, plan, argv, error);
    /* The inner table of a join is often asked the same for each outer row. */
    if (c->generation != index->generation || c->batches > 1 ||
        !ts_knn_request_same(&previous, &c->request))
        c->batches = 0;
    ts_knn_request_free(&previous);
    if (status != TS_OK || c->request.impossible)
        return status;
    if (!is_search(c))
        return start_scan(c, error);
    c->position = 0;
    if (c->batches == 0)
        TS_TRY(search(c, first_batch_size(&c->request), error));
    return settle(c, error);
}

static ts_status next(cursor *c, ts_error *error) {
    if (is_search(c)) {
        c->position++;
        return settle(c, error);
    }
    c->ended = c->request.filtered || c->rowid == INT64_MAX;
    return c->ended ? TS_OK : seek(c, c->rowid + 1, INT64_MAX, error);
}

static int report(cursor *c, ts_status status, ts_error *error) {
    if (status != TS_OK) {
        c->batches = 0;
        c->ended = true;
    }
    return ts_index_report(&table_of(c)->index, status, error);
}

int ts_knn_cursor_open(sqlite3_vtab *table, sqlite3_vtab_cursor **out) {
    ts_index_start_statement((ts_index *)table);
    cursor *opened = calloc(1, sizeof *opened);
    *out = (sqlite3_vtab_cursor *)opened;
    return opened ? SQLITE_OK : SQLITE_NOMEM;
}

int ts_knn_cursor_close(sqlite3_vtab_cursor *base) {
    cursor *c = (cursor *)base;
    ts_knn_request_free(&c->request);
    ts_nearest_free(&c->batch);
    free(c);
    return SQLITE_OK;
}

int ts_knn_cursor_filter(sqlite3_vtab_cursor *base, int number, const char *plan, int argc,
                         sqlite3_value **argv) {
    (void)number, (void)argc;
    ts_error error;
    return report((cursor *)base, filter((cursor *)base, plan, argv, &error), &error);
}

int ts_knn_cursor_next(sqlite3_vtab_cursor *base) {
    ts_error error;
    return report((cursor *)base, next((cursor *)base, &error), &error);
}

int ts_knn_cursor_eof(sqlite3_vtab_cursor *base) {
    return ((const cursor *)base)->ended;
}

int ts_knn_cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
    *rowid = ((const cursor *)base)->rowid;
    return SQLITE_OK;
}

static ts_status give_vector(const cursor *c, sqlite3_context *context, ts_error *error) {
    const uint8_t *values;
    TS_TRY(get_row(c, c->rowid, &values, error));
    if (!values)
        return TS_OK;
    const ts_kind *kind = &table_of(c)->index.kind;
    ts_buffer vector = {0};
    ts_status status = ts_vector_create(kind, kind->length, &vector, error);
    if (status == TS_OK)
        memcpy(vector.data + TS_HEADER_SIZE, values, vector.size - TS_HEADER_SIZE);
    return ts_result_blob(context, status, &vector);
}

int ts_knn_cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
    cursor *c = (cursor *)base;
    const ts_knn_request *request = &c->request;
    if (column == TS_KNN_VEC) {
        ts_error error;
        return report(c, give_vector(c, context, &error), &error);
    }
    if (!is_search(c) || sqlite3_vtab_nochange(context))
        return SQLITE_OK;
    if (column == TS_KNN_DISTANCE)
        sqlite3_result_double(context, c->batch.hits[c->position].distance);
    else if (column == TS_KNN_QUERY)
        sqlite3_result_blob64(context, request->query.data, request->query.size, SQLITE_TRANSIENT);
    else if (column == TS_KNN_K && request->k >= 0)
        sqlite3_result_int64(context, request->k);
    else if (column == TS_KNN_PROBES && request->probes > 0)
        sqlite3_result_int64(context, request->probes);
    else if (column == TS_KNN_RERANK && request->rerank)
        sqlite3_result_text(context, request->rerank, -1, SQLITE_STATIC);
    return SQLITE_OK;
}
