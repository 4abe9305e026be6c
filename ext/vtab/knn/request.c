#include "vtab/knn/request.h"

#include <math.h>

/* A greater LIMIT says little about how many rows will be read. */
enum { MAX_HINT = 1 << 18 };

static bool holds_bytes(const ts_buffer *buffer, const void *bytes, size_t size) {
    return buffer->size == size && (size == 0 || memcmp(buffer->data, bytes, size) == 0);
}

/* Narrows the request's list to `rowids`, and frees those. */
static void narrow_list(ts_knn_request *request, ts_rowids *rowids) {
    ts_rowids_sort(rowids);
    if (request->has_list)
        ts_rowids_intersect(rowids, &request->list);
    ts_rowids_free(&request->list);
    request->list = *rowids;
    request->has_list = true;
}

static ts_status read_list(ts_knn_request *request, sqlite3_value *list, ts_error *error) {
    ts_rowids rowids = {0};
    ts_status status = ts_rowids_add_list(&rowids, list, error);
    narrow_list(request, &rowids);
    return status;
}

static ts_status read_rowid(ts_knn_request *request, sqlite3_value *value, bool listed,
                            ts_error *error) {
    int64_t rowid;
    if (!ts_rowid_from_value(value, &rowid)) {
        request->impossible = true;
        return TS_OK;
    }
    if (!listed) {
        request->joined = true;
        request->joined_rowid = rowid;
        return TS_OK;
    }
    ts_rowids one = {0};
    TS_TRY(ts_rowids_add(&one, rowid, error));
    narrow_list(request, &one);
    return TS_OK;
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

static ts_status read_among(ts_knn_request *request, sqlite3_value *value, ts_error *error) {
    ts_span json;
    TS_TRY(ts_value_text(value, "among as a JSON array of ids, such as '[1, 2]'", &json, error));
    if (!request->has_among) {
        request->has_among = true;
        return ts_buffer_append(&request->among, json.text, json.size, error);
    }
    if (!holds_bytes(&request->among, json.text, json.size))
        return ts_fail(error, TS_INVALID, "among is given twice; put the ids in one array");
    return TS_OK;
}

/* An upper bound on a numeric column. Text that is no number sorts above every number. */
static double read_bound(sqlite3_value *value) {
    int type = sqlite3_value_numeric_type(value);
    if (type == SQLITE_NULL)
        return -1;
    return type == SQLITE_INTEGER || type == SQLITE_FLOAT ? sqlite3_value_double(value) : INFINITY;
}

static void read_last_rank(ts_knn_request *request, sqlite3_value *value) {
    double bound = fmax(read_bound(value), 0);
    if (bound < (double)request->last_rank)
        request->last_rank = (int64_t)bound;
}

static void read_hint(ts_knn_request *request, sqlite3_value *value) {
    int64_t rows = sqlite3_value_int64(value);
    if (rows < 0 || rows > MAX_HINT) {
        request->flags &= ~TS_PLAN_STOPS_AT_HINT;
        rows = MAX_HINT;
    }
    request->rows_needed += rows;
}

/* NULL leaves a setting at its default. */
static ts_status read_setting(ts_knn_request *request, char setting, sqlite3_value *value,
                              ts_error *error) {
    if (sqlite3_value_type(value) == SQLITE_NULL)
        return TS_OK;
    switch (setting) {
    case TS_PLAN_K:
        return ts_value_integer(value, "k", 0, INT64_MAX, &request->k, error);
    case TS_PLAN_PROBES:
        return ts_value_integer(value, "probes", 1, INT64_MAX, &request->probes, error);
    case TS_PLAN_RERANK:
        return read_rerank(request, value, error);
    default:
        return read_among(request, value, error);
    }
}

static ts_status read_argument(ts_knn_request *request, ts_index *index, char argument,
                               sqlite3_value *value, ts_error *error) {
    switch (argument) {
    case TS_PLAN_QUERY:
        if (sqlite3_value_type(value) != SQLITE_NULL)
            return read_query(request, index, value, error);
        request->impossible = true;
        return TS_OK;
    case TS_PLAN_RADIUS:
        request->radius = fmin(request->radius, read_bound(value));
        return TS_OK;
    case TS_PLAN_LAST_RANK:
        read_last_rank(request, value);
        return TS_OK;
    case TS_PLAN_ROWS_NEEDED:
        read_hint(request, value);
        return TS_OK;
    case TS_PLAN_ROWID_LIST:
        return read_list(request, value, error);
    case TS_PLAN_ROWID:
    case TS_PLAN_JOINED_ROWID:
        return read_rowid(request, value, argument == TS_PLAN_ROWID, error);
    default:
        return read_setting(request, argument, value, error);
    }
}

static ts_status check_plan(const ts_index *index, ts_knn_arguments given, ts_error *error) {
    bool has_settings = given.plan[0] && given.plan[0] != TS_PLAN_JOINED_ROWID;
    if (has_settings && !strchr(given.plan, TS_PLAN_QUERY))
        return ts_fail(error, TS_INVALID,
                       "k, probes, rerank and among need a query vector; write %s(:q, 10)",
                       index->name);
    if (given.flags & TS_PLAN_LOOSE_SETTING)
        return ts_fail(error, TS_INVALID,
                       "k, probes, rerank and among are settings, which take only =; write k = 5 "
                       "or knn_rank <= 5");
    return TS_OK;
}

static void restart(ts_knn_request *request, int flags) {
    *request = (ts_knn_request){
        .flags = flags,
        .query = request->query,
        .among = request->among,
        .list = request->list,
        .k = -1,
        .radius = INFINITY,
        .last_rank = INT64_MAX,
    };
    request->query.size = 0;
    request->among.size = 0;
    request->list.count = 0;
}

ts_status ts_knn_request_read(ts_knn_request *request, ts_index *index, ts_spelling *spelling,
                              ts_knn_arguments given, ts_error *error) {
    restart(request, given.flags);
    TS_TRY(check_plan(index, given, error));
    for (size_t i = 0; given.plan[i]; i++) {
        char argument = given.plan[i];
        if (argument == TS_PLAN_UNCLEAR_ROWID) {
            bool listed;
            TS_TRY(ts_spelling_is_listed(spelling, index->connection, given.plan, i,
                                         given.values[i], &listed, error));
            argument = listed ? TS_PLAN_ROWID : TS_PLAN_JOINED_ROWID;
        }
        TS_TRY(read_argument(request, index, argument, given.values[i], error));
    }
    if (given.flags & TS_PLAN_MAY_HIDE_LIST && !request->has_list && !request->impossible)
        return ts_spelling_refuse_hidden_list(index->connection->db, error);
    return TS_OK;
}

void ts_knn_request_free(ts_knn_request *request) {
    ts_buffer_free(&request->query);
    ts_buffer_free(&request->among);
    ts_rowids_free(&request->list);
}

static bool same_filters(const ts_knn_request *a, const ts_knn_request *b) {
    return a->has_among == b->has_among && holds_bytes(&a->among, b->among.data, b->among.size) &&
           a->has_list == b->has_list && ts_rowids_equal(&a->list, &b->list);
}

bool ts_knn_request_same(const ts_knn_request *a, const ts_knn_request *b) {
    return a->flags == b->flags && a->k == b->k && a->probes == b->probes &&
           a->diffuse == b->diffuse && a->radius == b->radius && a->last_rank == b->last_rank &&
           a->rows_needed == b->rows_needed &&
           holds_bytes(&a->query, b->query.data, b->query.size) && same_filters(a, b);
}
