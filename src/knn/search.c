/* The nearest lists come first, and leave a short reach. An exact search then goes through all the
 * others, and tries two lower bounds before it compares a row: the list's ball, and the row's code
 * in the list's summary. */
#include <math.h>

#include "knn/cache.h"
#include "knn/estimate.h"
#include "knn/pending.h"

enum {
    FIRST_PROBES = 16,
    WIDENING = 4,
    STRIDE = 64, /* lists taken through the ball together, so that summaries can be prefetched */
    LEAST_POOL = 10,             /* the rows kept by which to judge estimates */
    MOST_ESTIMATED_LISTS = 1024, /* which bounds the memory for estimates */
};

/* Needs doing again when there is a new plan. */
static ts_status prepare_query(ts_knn_scan *scan, ts_error *error) {
    ts_knn *knn = scan->knn;
    const ts_summary_type *type = knn->space->summaries;
    if (!type || (type->planned && !knn->plan))
        return TS_OK;
    ts_summary_basis basis = {.space = knn->space, .plan = knn->plan};
    return type->prepare(&basis, scan->query->values, &knn->summary_query, error);
}

static ts_status visit_summarised(ts_knn_scan *scan, size_t slot, const ts_summary *summary,
                                  ts_error *error) {
    ts_knn *knn = scan->knn;
    size_t summarised = summary->count;
    TS_TRY(ts_items_reserve(&knn->chosen, summarised + TS_CODE_ROWS, error));
    ts_summary_basis basis = ts_knn_basis(knn, slot);
    size_t count = knn->space->summaries->sift(&basis, summary, &knn->summary_query, scan->reach,
                                               knn->chosen.items);
    TS_TRY(ts_knn_pace(knn, summarised * knn->space->row_size / 4, error));
    if (count == 0)
        return TS_OK;
    const ts_rows *rows;
    TS_TRY(ts_knn_scan_rows(scan, slot, &rows, error));
    if (rows->count != summarised)
        return ts_fail(error, TS_CORRUPT, "a list does not agree with its summary");
    for (size_t i = 0; i < count; i++)
        TS_TRY(ts_knn_scan_add(scan, rows, knn->chosen.items[i], 0, error));
    return TS_OK;
}

/* Making a summary costs a few searches of its list, so a process that asks once makes none. */
static ts_status visit_whole(ts_knn_scan *scan, size_t slot, ts_error *error) {
    ts_knn *knn = scan->knn;
    ts_list *list = ts_knn_list(knn, slot);
    const ts_rows *rows;
    TS_TRY(ts_knn_scan_rows(scan, slot, &rows, error));
    TS_TRY(ts_knn_scan_add_all(scan, rows, error));
    if (list->seen && list->rows.values && knn->space->summaries) {
        bool planned = knn->plan;
        TS_TRY(ts_knn_scan_drain(scan, error));
        TS_TRY(ts_cache_summarise(knn, slot, error));
        if (!planned && knn->plan)
            TS_TRY(prepare_query(scan, error));
    }
    list->seen = true;
    return TS_OK;
}

/* By the triangle inequality, given the separation of the query from the centroid. */
static bool ball_is_in_reach(const ts_knn_scan *scan, const ts_list *list, double separation) {
    double doubt = 2 * scan->knn->space->metric->doubt;
    return separation * (1 - TS_SEPARATION_DOUBT) <=
           (list->radius + scan->reach + doubt) * (1 + TS_SEPARATION_DOUBT);
}

/* `lists` holds at most STRIDE slots, with the separations of their centroids. */
static ts_status visit(ts_knn_scan *scan, const ts_hit *lists, size_t count, ts_error *error) {
    assert(count <= STRIDE);
    size_t slots[STRIDE], in_reach = 0;
    for (size_t i = 0; i < count; i++) {
        const ts_list *list = ts_knn_list(scan->knn, (size_t)lists[i].id);
        if (!list->done && ball_is_in_reach(scan, list, lists[i].distance))
            slots[in_reach++] = (size_t)lists[i].id;
    }
    for (size_t i = 0; i < in_reach; i++) {
        const ts_summary *summary;
        if (i + 1 < in_reach)
            ts_knn_scan_prefetch(scan, slots[i + 1]);
        TS_TRY(ts_knn_scan_summary(scan, slots[i], &summary, error));
        if (summary)
            TS_TRY(visit_summarised(scan, slots[i], summary, error));
        else
            TS_TRY(visit_whole(scan, slots[i], error));
    }
    return TS_OK;
}

/* Visits the route's lists. The reach shrinks fast at first, so the batches start small. */
static ts_status visit_route(ts_knn_scan *scan, ts_error *error) {
    const ts_nearest *lists = &scan->knn->route.lists;
    for (size_t first = 0; first < lists->count;) {
        size_t count = first < STRIDE ? first + 1 : STRIDE;
        if (count > lists->count - first)
            count = lists->count - first;
        TS_TRY(visit(scan, lists->hits + first, count, error));
        TS_TRY(ts_knn_scan_drain(scan, error));
        first += count;
    }
    return TS_OK;
}

static ts_status visit_group(ts_knn_scan *scan, const ts_rows *group, ts_error *error) {
    const ts_knn_space *space = scan->knn->space;
    for (size_t first = 0; first < group->count; first += STRIDE) {
        size_t count = group->count - first < STRIDE ? group->count - first : STRIDE;
        double separations[STRIDE];
        ts_hit lists[STRIDE];
        ts_separations(space, scan->query->values, ts_row(space, group, first), count, separations);
        for (size_t i = 0; i < count; i++)
            lists[i] = (ts_hit){separations[i], group->ids[first + i]};
        TS_TRY(visit(scan, lists, count, error));
    }
    return TS_OK;
}

static ts_status visit_pending(ts_knn_scan *scan, ts_error *error) {
    TS_TRY(ts_knn_scan_add_all(scan, &scan->knn->pending.rows, error));
    return ts_knn_scan_drain(scan, error);
}

static void mark_route(ts_knn *knn, bool done) {
    for (size_t i = 0; i < knn->route.lists.count; i++)
        ts_knn_list(knn, (size_t)knn->route.lists.hits[i].id)->done = done;
}

static ts_status search_exactly(ts_knn_scan *scan, ts_error *error) {
    ts_knn *knn = scan->knn;
    const ts_directory *directory = &knn->directory;
    size_t k = scan->query->k;
    /* If all rows are wanted, no order shortens the reach. */
    size_t probes = FIRST_PROBES;
    if (k / knn->capacity < directory->live_count)
        probes += k / knn->capacity * 4;
    /* Filling the cache takes as long again as reading, and many a process asks only once. */
    scan->passing = !knn->searched;
    ts_knn_scan_restart(scan, k);
    TS_TRY(ts_route_find(&knn->route, directory, scan->query->values, probes, error));
    TS_TRY(visit_route(scan, error));
    mark_route(knn, true);
    ts_status status = visit_pending(scan, error);
    for (size_t i = 0; i < directory->groups.count && status == TS_OK; i++)
        status = visit_group(scan, &directory->groups.items[i], error);
    mark_route(knn, false);
    TS_TRY(status);
    return ts_knn_scan_drain(scan, error);
}

/* Estimates rest on the rows kept being the nearest of all, which other conditions would undo. */
static bool can_estimate(const ts_knn_scan *scan, size_t probes) {
    const ts_knn_query *query = scan->query;
    return ts_knn_stores_summaries(scan->knn) && !query->filtered && isinf(query->radius) &&
           query->after.distance < 0 && probes <= MOST_ESTIMATED_LISTS;
}

static ts_status search_lists(ts_knn_scan *scan, size_t probes, ts_error *error) {
    ts_knn *knn = scan->knn;
    size_t k = scan->query->k;
    bool estimating = can_estimate(scan, probes);
    ts_knn_scan_restart(scan, estimating && k < LEAST_POOL ? LEAST_POOL : k);
    TS_TRY(ts_route_find(&knn->route, &knn->directory, scan->query->values, probes, error));
    ts_status status = TS_OK;
    if (estimating)
        status = ts_estimate_lists(scan, knn->route.lists.hits, knn->route.lists.count, error);
    if (status == TS_OK)
        status = visit_route(scan, error);
    mark_route(knn, false);
    TS_TRY(status);
    return visit_pending(scan, error);
}

static ts_status search_approximately(ts_knn_scan *scan, ts_error *error) {
    const ts_knn_query *query = scan->query;
    bool widens = query->filtered || isinf(query->radius);
    for (size_t probes = query->probes; probes < scan->knn->directory.live_count;
         probes *= WIDENING) {
        bool too_few = widens && probes * 2 * scan->knn->capacity < query->k;
        if (too_few && scan->knn->pending.none)
            continue;
        TS_TRY(search_lists(scan, probes, error));
        if (!widens || scan->out->count >= query->k)
            return TS_OK;
    }
    return search_exactly(scan, error);
}

/* Looks up each row of the filter. */
static ts_status search_rowids(ts_knn *knn, const ts_knn_query *query, ts_nearest *out,
                               ts_error *error) {
    for (size_t i = 0; i < query->rowid_count; i++) {
        const uint8_t *values;
        TS_TRY(ts_knn_get(knn, query->rowids[i], &values, error));
        if (!values)
            continue;
        ts_hit hit = {ts_knn_space_distance(knn->space, query->values, values), query->rowids[i]};
        if (ts_hit_before(query->after, hit))
            TS_TRY(ts_nearest_offer(out, hit, error));
    }
    return TS_OK;
}

static ts_status search_index(ts_knn *knn, const ts_knn_query *query, ts_nearest *out,
                              ts_error *error) {
    TS_TRY(ts_knn_pending_load(knn, error));
    ts_cache_review_plan(knn);
    ts_knn_scan scan;
    ts_status status = ts_knn_scan_open(&scan, knn, query, out, error);
    if (status == TS_OK)
        status = prepare_query(&scan, error);
    if (status == TS_OK && query->probes > 0)
        status = search_approximately(&scan, error);
    else if (status == TS_OK)
        status = search_exactly(&scan, error);
    ts_knn_scan_close(&scan);
    knn->searched = true;
    return status;
}

ts_status ts_knn_search(ts_knn *knn, const ts_knn_query *query, ts_nearest *out, ts_error *error) {
    assert(knn->sound);
    knn->pending.inserts = 0;
    ts_nearest_start(out, query->k, query->radius);
    if (out->reach < 0)
        return TS_OK;
    /* Looking up one row costs about as much as searching one list. */
    if (query->filtered && query->rowid_count <= knn->directory.live_count)
        TS_TRY(search_rowids(knn, query, out, error));
    else
        TS_TRY(search_index(knn, query, out, error));
    ts_nearest_sort(out);
    if (out->count > query->k)
        out->count = query->k;
    return TS_OK;
}
