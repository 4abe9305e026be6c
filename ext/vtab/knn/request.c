#include "vtab/knn/request.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_HINT = 1 << 18 };

/* Compares as SQLite does with an INTEGER column: '3' and 3.0 are 3, and 3.5 is no rowid. */
static ts_status add_rowid(ts_buffer *rowids, sqlite3_value *value, ts_error *error) {
    int type = sqlite3_value_numeric_type(value);
    int64_t rowid = sqlite3_value_int64(value);
    double real = sqlite3_value_double(value);
    if (type == SQLITE_INTEGER || (type == SQLITE_FLOAT && real == (double)rowid && real < 0x1p63))
        return ts_buffer_append(rowids, &rowid, sizeof rowid, error);
    return TS_OK;
}

static ts_status add_listed_rowids(ts_buffer *rowids, sqlite3_value *list, ts_error *error) {
    sqlite3_value *value;
    int code = sqlite3_vtab_in_first(list, &value);
    for (; code == SQLITE_OK; code = sqlite3_vtab_in_next(list, &value))
        TS_TRY(add_rowid(rowids, value, error));
    return code == SQLITE_DONE ? TS_OK : ts_host_fail(error, code, "%s", sqlite3_errstr(code));
}

static int compare_rowids(const void *a, const void *b) {
    int64_t x = *(const int64_t *)a, y = *(const int64_t *)b;
    return (x > y) - (x < y);
}

/* Sorts `rowids`, and drops repeats and those that are not in `also`, if that is given. */
static void settle_rowids(ts_buffer *rowids, const ts_buffer *also) {
    int64_t *ids = (int64_t *)rowids->data;
    size_t count = rowids->size / sizeof *ids, kept = 0, sorted = 1;
    while (sorted < count && ids[sorted - 1] <= ids[sorted])
        sorted++;
    if (sorted < count)
        qsort(ids, count, sizeof *ids, compare_rowids);
    for (size_t i = 0; i < count; i++) {
        bool shared =
            !also || (also->size > 0 && bsearch(ids + i, also->data, also->size / sizeof *ids,
                                                sizeof *ids, compare_rowids));
        if (shared && (kept == 0 || ids[kept - 1] != ids[i]))
            ids[kept++] = ids[i];
    }
    rowids->size = kept * sizeof *ids;
}

static ts_status read_filter(ts_knn_request *request, sqlite3_value *value, bool list,
                             ts_error *error) {
    ts_buffer earlier = request->rowids;
    request->rowids = (ts_buffer){0};
    ts_status status = list ? add_listed_rowids(&request->rowids, value, error)
                            : add_rowid(&request->rowids, value, error);
    settle_rowids(&request->rowids, request->filtered ? &earlier : NULL);
    ts_buffer_free(&earlier);
    request->filtered = true;
    return status;
}

static ts_status read_query(ts_knn_request *request, ts_index *index, sqlite3_value *value,
                            ts_error *error) {
    ts_vector vector;
    TS_TRY(ts_index_vector(index, value, &vector, error));
    TS_TRY(index->type->accept(index, &vector.kind, error));
    request->kind = vector.kind;
    return ts_buffer_append(&request->query, vector.payload - TS_HEADER_SIZE,
                            TS_HEADER_SIZE + vector.size, error);
}

static ts_status read_rerank(ts_knn_request *request, sqlite3_value *value, ts_error *error) {
    ts_span name;
    TS_TRY(ts_value_text(value, "rerank as 'diffusion' or 'none'", &name, error));
    request->diffuse = ts_span_is(name, "diffusion");
    request->rerank = request->diffuse ? "diffusion" : "none";
    if (!ts_span_is(name, request->rerank))
        return ts_fail(error, TS_INVALID, "rerank is '%.80s', expected 'diffusion' or 'none'",
                       name.text);
    return TS_OK;
}

/* SQLite tests the distance again, so a bound that is no number can be left to it. */
static void read_radius(ts_knn_request *request, sqlite3_value *value) {
    int type = sqlite3_value_type(value);
    if (type == SQLITE_INTEGER || type == SQLITE_FLOAT)
        request->radius = fmin(request->radius, sqlite3_value_double(value));
}

static void read_hint(ts_knn_request *request, sqlite3_value *value) {
    int64_t rows = sqlite3_value_int64(value);
    request->rows_needed += rows < 0 || rows > MAX_HINT ? MAX_HINT : (size_t)rows;
}

static ts_status read_argument(ts_knn_request *request, ts_index *index, char argument,
                               sqlite3_value *value, ts_error *error) {
    switch (argument) {
    case TS_PLAN_QUERY:
        return read_query(request, index, value, error);
    case TS_PLAN_K:
        return ts_value_integer(value, "k", 0, INT64_MAX, &request->k, error);
    case TS_PLAN_PROBES:
        return ts_value_integer(value, "probes", 1, INT64_MAX, &request->probes, error);
    case TS_PLAN_RERANK:
        return read_rerank(request, value, error);
    case TS_PLAN_RADIUS:
        read_radius(request, value);
        return TS_OK;
    case TS_PLAN_ROWS_NEEDED:
        read_hint(request, value);
        return TS_OK;
    case TS_PLAN_ROWID_IF_BOUND:
        return sqlite3_value_frombind(value) ? read_filter(request, value, false, error) : TS_OK;
    default:
        return read_filter(request, value, argument == TS_PLAN_ROWID_LIST, error);
    }
}

ts_status ts_knn_request_read(ts_knn_request *request, ts_index *index, const char *plan,
                              sqlite3_value **argv, ts_error *error) {
    ts_knn_request_free(request);
    request->k = -1;
    request->radius = INFINITY;
    if (!strchr(plan, TS_PLAN_QUERY) && plan[0] && plan[0] != TS_PLAN_ROWID)
        return ts_fail(error, TS_INVALID,
                       "k, probes and rerank need a query vector; write %s(:q, 10)", index->name);
    for (size_t i = 0; plan[i]; i++) {
        if (plan[i] != TS_PLAN_ROWID_LIST && sqlite3_value_type(argv[i]) == SQLITE_NULL)
            request->impossible = true;
        else
            TS_TRY(read_argument(request, index, plan[i], argv[i], error));
    }
    return TS_OK;
}

void ts_knn_request_free(ts_knn_request *request) {
    ts_buffer_free(&request->query);
    ts_buffer_free(&request->rowids);
    *request = (ts_knn_request){0};
}

static bool same_bytes(const ts_buffer *a, const ts_buffer *b) {
    return a->size == b->size && (a->size == 0 || memcmp(a->data, b->data, a->size) == 0);
}

bool ts_knn_request_same(const ts_knn_request *a, const ts_knn_request *b) {
    return a->impossible == b->impossible && a->k == b->k && a->probes == b->probes &&
           a->diffuse == b->diffuse && a->radius == b->radius && a->filtered == b->filtered &&
           same_bytes(&a->query, &b->query) && same_bytes(&a->rowids, &b->rowids);
}
