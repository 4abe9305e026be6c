#include "vtab/knn/answer.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

enum { FIRST_BATCH = 32, FIRST_BATCH_IN_RADIUS = 1024, BATCH_GROWTH = 8 };

/* A start that every row ranks after. */
static const ts_hit before_all = {-1, 0};

void ts_knn_answer_restart(ts_knn_answer *answer) {
    answer->count = 0;
    answer->complete = false;
    answer->batches = 0;
    answer->filter.count = 0;
    answer->approximate.count = 0;
    free(answer->places);
    answer->places = NULL;
}

void ts_knn_answer_free(ts_knn_answer *answer) {
    free(answer->hits);
    free(answer->places);
    ts_nearest_free(&answer->batch);
    ts_rowids_free(&answer->filter);
    ts_rowids_free(&answer->approximate);
}

static size_t as_count(int64_t count) {
    return (uint64_t)count < SIZE_MAX / 64 ? (size_t)count : SIZE_MAX / 64;
}

static bool is_ranked(const ts_knn_request *request) {
    return request->last_rank < INT64_MAX;
}

/* Whether the first batch holds all the rows that will be read. */
static bool is_bounded(const ts_knn_request *request) {
    return request->k >= 0 || is_ranked(request) || request->flags & TS_PLAN_STOPS_AT_HINT;
}

/* A wider search can find a row that is nearer than one already given. So a stream that has
 * promised the order of distance, and may be read to any length, is exact from the start. */
static size_t first_probes(const ts_knn_request *request) {
    if (request->flags & TS_PLAN_BY_DISTANCE && !is_bounded(request))
        return 0;
    return as_count(request->probes);
}

/* Sorting by distance undoes diffusion, unless k has made it choose the rows. */
static bool diffuses(const ts_knn_request *request) {
    return request->diffuse && (request->k >= 0 || !(request->flags & TS_PLAN_BY_DISTANCE));
}

static size_t first_size(const ts_knn_request *request) {
    if (request->k >= 0)
        return as_count(request->k);
    if (is_ranked(request))
        return as_count(request->last_rank);
    if (request->rows_needed > 0)
        return as_count(request->rows_needed);
    return isfinite(request->radius) && request->probes == 0 ? FIRST_BATCH_IN_RADIUS : FIRST_BATCH;
}

static size_t later_size(const ts_knn_answer *answer) {
    return as_count((int64_t)answer->count * BATCH_GROWTH + FIRST_BATCH);
}

static ts_status read_filter(ts_knn_answer *answer, const ts_knn_request *request,
                             ts_error *error) {
    if (!request->has_among)
        return TS_OK;
    TS_TRY(ts_rowids_add_json(&answer->filter, (const char *)request->among.data,
                              request->among.size, error));
    ts_rowids_sort(&answer->filter);
    if (request->has_list)
        ts_rowids_intersect(&answer->filter, &request->list);
    return TS_OK;
}

/* An exact search for the next `size` rows. */
static ts_knn_query next_query(const ts_knn_answer *answer, const ts_knn_request *request,
                               size_t size) {
    const ts_rowids *filter = request->has_among ? &answer->filter : &request->list;
    return (ts_knn_query){
        .values = request->query.data + TS_HEADER_SIZE,
        .k = size,
        .radius = request->radius,
        .after = answer->furthest,
        .filtered = request->has_among || request->has_list,
        .rowids = filter->ids,
        .rowid_count = filter->count,
    };
}

/* Adds the batch, but for the rows that the probes have given. */
static ts_status keep_batch(ts_knn_answer *answer, ts_error *error) {
    const ts_nearest *batch = &answer->batch;
    size_t needed = answer->count + batch->count;
    if (needed > answer->capacity) {
        ts_hit *hits = realloc(answer->hits, needed * sizeof *hits);
        if (!hits)
            return ts_no_memory(error);
        answer->hits = hits;
        answer->capacity = needed;
    }
    for (size_t i = 0; i < batch->count; i++)
        if (!ts_rowids_contain(&answer->approximate, batch->hits[i].id))
            answer->hits[answer->count++] = batch->hits[i];
    return TS_OK;
}

static ts_status search(ts_knn_answer *answer, ts_knn *knn, const ts_knn_query *query,
                        ts_error *error) {
    TS_TRY(ts_knn_search(knn, query, &answer->batch, error));
    answer->complete = answer->batch.count < query->k;
    if (answer->batch.count > 0)
        answer->furthest = answer->batch.hits[answer->batch.count - 1];
    return TS_OK;
}

/* The exact batches that follow an approximate one start again from the nearest row. */
static ts_status prepare_to_widen(ts_knn_answer *answer, ts_error *error) {
    for (size_t i = 0; i < answer->count; i++)
        TS_TRY(ts_rowids_add(&answer->approximate, answer->hits[i].id, error));
    ts_rowids_sort(&answer->approximate);
    answer->furthest = before_all;
    return TS_OK;
}

static ts_status add_first_batch(ts_knn_answer *answer, const ts_knn_request *request, ts_knn *knn,
                                 ts_error *error) {
    answer->furthest = before_all;
    ts_knn_query query = next_query(answer, request, first_size(request));
    query.probes = first_probes(request);
    if (diffuses(request) && query.k < TS_KNN_DIFFUSION_POOL)
        query.k = TS_KNN_DIFFUSION_POOL;
    /* The radius applies after k, so it must not change which rows those two consider. */
    if (query.probes > 0 || diffuses(request))
        query.radius = INFINITY;
    TS_TRY(search(answer, knn, &query, error));
    if (diffuses(request))
        TS_TRY(ts_knn_diffuse(knn, query.values, &answer->batch, error));
    TS_TRY(keep_batch(answer, error));

    if (request->k >= 0 || is_ranked(request))
        answer->complete = true;
    if (request->k >= 0 && answer->count > as_count(request->k))
        answer->count = as_count(request->k);
    if (answer->count > as_count(request->last_rank))
        answer->count = as_count(request->last_rank);
    if (diffuses(request) && request->flags & TS_PLAN_BY_DISTANCE)
        ts_hits_sort(answer->hits, answer->count);
    return TS_OK;
}

static ts_status add_later_batch(ts_knn_answer *answer, const ts_knn_request *request, ts_knn *knn,
                                 size_t size, ts_error *error) {
    if (answer->batches == 1 && request->probes > 0 && !(request->flags & TS_PLAN_BY_DISTANCE))
        TS_TRY(prepare_to_widen(answer, error));
    ts_knn_query query = next_query(answer, request, size);
    TS_TRY(search(answer, knn, &query, error));
    return keep_batch(answer, error);
}

ts_status ts_knn_answer_extend(ts_knn_answer *answer, const ts_knn_request *request, ts_knn *knn,
                               ts_error *error) {
    assert(!answer->complete);
    if (answer->batches == 0)
        TS_TRY(read_filter(answer, request, error));
    if (!knn)
        answer->complete = true;
    else if (answer->batches == 0)
        TS_TRY(add_first_batch(answer, request, knn, error));
    else
        TS_TRY(add_later_batch(answer, request, knn, later_size(answer), error));
    answer->batches++;
    return TS_OK;
}

/* A byte of a rowid, counted from the lowest, such that negative ones come first. */
static size_t byte_of(int64_t rowid, unsigned byte) {
    return ((uint64_t)rowid ^ UINT64_C(1) << 63) >> 8 * byte & 255;
}

/* A radix sort, which skips the bytes that all the rowids share. */
static void sort_by_rowid(ts_hit *hits, ts_hit *scratch, size_t count) {
    uint64_t differing = 0;
    for (size_t i = 0; i < count; i++)
        differing |= (uint64_t)hits[i].id ^ (uint64_t)hits[0].id;
    for (unsigned byte = 0; byte < sizeof differing; byte++) {
        if ((differing >> 8 * byte & 255) == 0)
            continue;
        size_t starts[257] = {0};
        for (size_t i = 0; i < count; i++)
            starts[byte_of(hits[i].id, byte) + 1]++;
        for (size_t value = 1; value < 256; value++)
            starts[value] += starts[value - 1];
        for (size_t i = 0; i < count; i++) {
            size_t place = starts[byte_of(hits[i].id, byte)]++;
            scratch[place] = hits[i];
        }
        memcpy(hits, scratch, count * sizeof *hits);
    }
}

ts_status ts_knn_answer_finish_by_rowid(ts_knn_answer *answer, const ts_knn_request *request,
                                        ts_knn *knn, ts_error *error) {
    assert(!answer->complete && answer->batches > 0);
    size_t first = answer->count;
    TS_TRY(add_later_batch(answer, request, knn, as_count(INT64_MAX), error));
    assert(answer->complete && answer->count - first <= answer->batch.count);
    sort_by_rowid(answer->hits + first, answer->batch.hits, answer->count - first);
    return TS_OK;
}

/* The slot of the hash table that holds a row's rank, or the empty one where it would go. */
static size_t *place_of(const ts_knn_answer *answer, int64_t rowid) {
    size_t slot = (size_t)((uint64_t)rowid * UINT64_C(0x9E3779B97F4A7C15) >> 32);
    for (;; slot++) {
        size_t *place = &answer->places[slot & answer->place_mask];
        if (*place == 0 || answer->hits[*place - 1].id == rowid)
            return place;
    }
}

ts_status ts_knn_answer_rank(ts_knn_answer *answer, int64_t rowid, size_t *rank, ts_error *error) {
    assert(answer->complete);
    if (!answer->places) {
        size_t slots = 1;
        while (slots <= 2 * answer->count)
            slots *= 2;
        answer->places = calloc(slots, sizeof *answer->places);
        if (!answer->places)
            return ts_no_memory(error);
        answer->place_mask = slots - 1;
        for (size_t i = 0; i < answer->count; i++)
            *place_of(answer, answer->hits[i].id) = i + 1;
    }
    *rank = *place_of(answer, rowid);
    return TS_OK;
}
