/* A cursor holds rowids and distances, and nothing of the cache or the shadow tables. So the table
 * may be written or rolled back at any time, and the cursor need only check its rows against it. */
#include <stdlib.h>

#include "vtab/knn/answer.h"
#include "vtab/knn/sorter.h"
#include "vtab/knn/table.h"

/* A join that has looked up this many rows one by one starts to search for them all. It spends
 * about as much on that as on the lookups, each of which costs as much as many rows of a search. */
enum { LOOKUPS_BEFORE_SEARCH = 256, ROWS_FOR_A_LOOKUP = 32 };

typedef struct {
    sqlite3_vtab_cursor base;
    ts_knn_request request;
    ts_knn_request previous;
    const char *plan;
    ts_spelling spelling;

    ts_knn_answer answer;
    bool reusable;       /* `answer` is for `request`, and no search for it has failed */
    uint64_t generation; /* the table's, when the answer was started */
    size_t lookups;      /* of joined rows, since then */

    bool ended;
    ts_hit row;
    size_t rank; /* of `row`, from 1; 0 if it was looked up alone */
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

/* Asked once, when a stream is read past its first batch. */
static bool order_is_wasted(const cursor *c) {
    const ts_knn_request *request = &c->request;
    if (c->answer.batches != 1 || request->joined ||
        request->flags & (TS_PLAN_BY_DISTANCE | TS_PLAN_READS_RANK))
        return false;
    return ts_rows_go_to_sorter(table_of(c)->index.connection->db, request->flags, c->plan);
}

static ts_status extend_answer(cursor *c, ts_error *error) {
    ts_knn *knn;
    /* The first batch follows xFilter's own entry. */
    if (c->answer.batches > 0 || c->lookups > 0)
        TS_TRY(ts_index_enter(&table_of(c)->index, error));
    TS_TRY(open_index(c, &knn, error));
    if (knn && order_is_wasted(c))
        return ts_knn_answer_finish_by_rowid(&c->answer, &c->request, knn, error);
    return ts_knn_answer_extend(&c->answer, &c->request, knn, error);
}

/* Ends the cursor if there is no such row. */
static ts_status measure_row(cursor *c, int64_t rowid, ts_error *error) {
    const uint8_t *values;
    TS_TRY(get_row(c, rowid, &values, error));
    c->ended = !values;
    if (values)
        c->row = (ts_hit){ts_knn_distance(table_of(c)->knn, query_values(c), values), rowid};
    return TS_OK;
}

/* Goes to the row of that rank. Ends the cursor if the row has since gone, or changed distance. */
static ts_status go_to_rank(cursor *c, size_t rank, ts_error *error) {
    ts_hit hit = c->answer.hits[rank - 1];
    c->rank = rank;
    c->row = hit;
    c->ended = false;
    if (c->generation == table_of(c)->index.generation)
        return TS_OK;
    TS_TRY(measure_row(c, hit.id, error));
    c->ended = c->ended || c->row.distance != hit.distance;
    return TS_OK;
}

static ts_status next_in_answer(cursor *c, ts_error *error) {
    do {
        while (c->rank == c->answer.count && !c->answer.complete)
            TS_TRY(extend_answer(c, error));
        c->ended = true;
        if (c->rank == c->answer.count)
            return TS_OK;
        TS_TRY(go_to_rank(c, c->rank + 1, error));
    } while (c->ended);
    return TS_OK;
}

/* Whether every row of the table is in the answer, and nothing asks where. */
static bool needs_only_distance(const ts_knn_request *request) {
    return request->k < 0 && !request->has_among && !request->has_list &&
           !(request->flags & TS_PLAN_READS_RANK);
}

static ts_status find_joined_row(cursor *c, ts_error *error) {
    size_t affordable = SIZE_MAX;
    if (needs_only_distance(&c->request))
        affordable = c->lookups < LOOKUPS_BEFORE_SEARCH ? 0 : c->lookups * ROWS_FOR_A_LOOKUP;
    while (!c->answer.complete && c->answer.count < affordable)
        TS_TRY(extend_answer(c, error));
    c->lookups++;
    if (!c->answer.complete)
        return measure_row(c, c->request.joined_rowid, error);
    size_t rank;
    TS_TRY(ts_knn_answer_rank(&c->answer, c->request.joined_rowid, &rank, error));
    return rank > 0 ? go_to_rank(c, rank, error) : TS_OK;
}

static ts_status seek(cursor *c, int64_t first, int64_t last, ts_error *error) {
    bool found;
    TS_TRY(ts_knn_vtab_seek(table_of(c), first, last, &found, &c->row.id, error));
    c->ended = !found;
    return TS_OK;
}

/* Reads the new request, and keeps the answer if it is the last one's too, as it often is for the
 * inner table of a join. That much needs nothing of the table, so it is entered only otherwise. */
static ts_status take_request(cursor *c, ts_knn_arguments given, ts_error *error) {
    ts_index *index = &table_of(c)->index;
    bool may_reuse = c->reusable && c->generation == index->generation;
    if (!may_reuse)
        TS_TRY(ts_index_enter(index, error));
    ts_knn_request spare = c->previous;
    c->previous = c->request;
    c->request = spare;
    TS_TRY(ts_knn_request_read(&c->request, index, &c->spelling, given, error));
    if (may_reuse && ts_knn_request_same(&c->previous, &c->request))
        return TS_OK;
    if (may_reuse)
        TS_TRY(ts_index_enter(index, error));
    ts_knn_answer_restart(&c->answer);
    c->reusable = is_search(c);
    c->generation = index->generation;
    c->lookups = 0;
    return TS_OK;
}

static ts_status filter(cursor *c, ts_knn_arguments given, ts_error *error) {
    const ts_knn_request *request = &c->request;
    c->ended = true;
    c->rank = 0;
    c->plan = given.plan;
    TS_TRY(take_request(c, given, error));
    if (request->impossible)
        return TS_OK;
    if (is_search(c))
        return request->joined ? find_joined_row(c, error) : next_in_answer(c, error);
    if (request->joined)
        return seek(c, request->joined_rowid, request->joined_rowid, error);
    return seek(c, INT64_MIN, INT64_MAX, error);
}

static ts_status next(cursor *c, ts_error *error) {
    c->ended = true;
    if (c->request.joined)
        return TS_OK;
    if (is_search(c))
        return next_in_answer(c, error);
    return c->row.id == INT64_MAX ? TS_OK : seek(c, c->row.id + 1, INT64_MAX, error);
}

static int report(cursor *c, ts_status status, ts_error *error) {
    if (status == TS_OK)
        return SQLITE_OK;
    c->reusable = false;
    c->ended = true;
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
    ts_knn_request_free(&c->previous);
    ts_knn_answer_free(&c->answer);
    free(c);
    return SQLITE_OK;
}

int ts_knn_cursor_filter(sqlite3_vtab_cursor *base, int flags, const char *plan, int argc,
                         sqlite3_value **argv) {
    (void)argc;
    ts_knn_arguments given = {flags, plan, argv};
    ts_error error;
    return report((cursor *)base, filter((cursor *)base, given, &error), &error);
}

int ts_knn_cursor_next(sqlite3_vtab_cursor *base) {
    ts_error error;
    return report((cursor *)base, next((cursor *)base, &error), &error);
}

int ts_knn_cursor_eof(sqlite3_vtab_cursor *base) {
    return ((const cursor *)base)->ended;
}

int ts_knn_cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
    *rowid = ((const cursor *)base)->row.id;
    return SQLITE_OK;
}

static ts_status give_vector(const cursor *c, sqlite3_context *context, ts_error *error) {
    const uint8_t *values;
    TS_TRY(get_row(c, c->row.id, &values, error));
    if (!values)
        return TS_OK;
    const ts_kind *kind = &table_of(c)->index.kind;
    ts_buffer vector = {0};
    ts_status status = ts_vector_create(kind, kind->length, &vector, error);
    if (status == TS_OK)
        memcpy(vector.data + TS_HEADER_SIZE, values, vector.size - TS_HEADER_SIZE);
    return ts_result_blob(context, status, &vector);
}

static void give_setting(const ts_knn_request *request, sqlite3_context *context, int column) {
    if (column == TS_KNN_QUERY)
        sqlite3_result_blob64(context, request->query.data, request->query.size, SQLITE_TRANSIENT);
    else if (column == TS_KNN_K && request->k >= 0)
        sqlite3_result_int64(context, request->k);
    else if (column == TS_KNN_PROBES && request->probes > 0)
        sqlite3_result_int64(context, request->probes);
    else if (column == TS_KNN_RERANK && request->rerank)
        sqlite3_result_text(context, request->rerank, -1, SQLITE_STATIC);
    else if (column == TS_KNN_AMONG && request->has_among)
        sqlite3_result_text64(context, (const char *)request->among.data, request->among.size,
                              SQLITE_TRANSIENT, SQLITE_UTF8);
}

static ts_status give_column(const cursor *c, sqlite3_context *context, int column,
                             ts_error *error) {
    if (column == TS_KNN_VEC)
        return give_vector(c, context, error);
    if (sqlite3_vtab_nochange(context))
        return TS_OK;
    if (!is_search(c))
        return column == TS_KNN_QUERY ? ts_index_refuse_lost_query(&table_of(c)->index, error)
                                      : TS_OK;
    if (column == TS_KNN_DISTANCE)
        sqlite3_result_double(context, c->row.distance);
    else if (column == TS_KNN_RANK)
        sqlite3_result_int64(context, (int64_t)c->rank);
    else
        give_setting(&c->request, context, column);
    return TS_OK;
}

int ts_knn_cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
    ts_error error;
    return report((cursor *)base, give_column((cursor *)base, context, column, &error), &error);
}
