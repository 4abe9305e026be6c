/* The nearest lists come first, and leave a short reach. An exact search then goes through all
 * the others, and tries three lower bounds before it compares a row: the list's ball, the box of
 * its summary, and the row's own summary. */
#include <math.h>

#include "knn/state.h"

enum {
    FIRST_PROBES = 16,
    QUEUE = 128, /* rows gathered before they are compared, so that their loads overlap */
    STRIDE = 64, /* lists taken through each bound together, for the same reason */
};

/* A distance is a sum of at most 65,536 doubles, so it is far nearer than this to the truth. */
#define BALL_DOUBT 1e-9

typedef struct {
    ts_knn *knn;
    const ts_knn_query *query;
    ts_nearest *out;
    ts_summed_query summed; /* once there is a plan */
    size_t queued;
    const uint8_t *values[QUEUE];
    const int64_t *rowids[QUEUE];
} search;

static ts_status offer(const search *s, ts_hit hit, ts_error *error) {
    const ts_knn_query *query = s->query;
    if (!ts_hit_before(query->after, hit))
        return TS_OK;
    if (query->filtered) {
        size_t index = ts_ids_seek(query->rowids, query->rowid_count, hit.id);
        if (index == query->rowid_count || query->rowids[index] != hit.id)
            return TS_OK;
    }
    return ts_nearest_offer(s->out, hit, error);
}

/* Call before anything that may evict a list. */
static ts_status compare_queue(search *s, ts_error *error) {
    const ts_space *space = s->knn->space;
    double distances[QUEUE];
    size_t count = s->queued;
    s->queued = 0;
    space->row_kernels->to_scattered(s->query->values, space->length, s->values, count, distances);
    for (size_t i = 0; i < count; i++)
        if (distances[i] <= s->out->reach)
            TS_TRY(offer(s, (ts_hit){distances[i], *s->rowids[i]}, error));
    return ts_knn_pace(s->knn, count * space->row_size, error);
}

static ts_status enqueue(search *s, const ts_rows *rows, size_t index, ts_error *error) {
    s->values[s->queued] = ts_row(s->knn->space, rows, index);
    s->rowids[s->queued] = rows->ids + index;
    return ++s->queued == QUEUE ? compare_queue(s, error) : TS_OK;
}

static ts_status fetch(search *s, size_t slot, ts_error *error) {
    if (ts_directory_list(&s->knn->directory, slot)->rows.ids)
        return TS_OK;
    TS_TRY(compare_queue(s, error));
    return ts_knn_fetch(s->knn, slot, error);
}

static ts_status visit_summarised(search *s, size_t slot, double room, ts_error *error) {
    const ts_list *list = ts_directory_list(&s->knn->directory, slot);
    ts_buffer *scratch = &s->knn->sifted;
    TS_TRY(ts_buffer_reserve(scratch, (list->summary->count + TS_CODE_ROWS) * sizeof(uint32_t),
                             error));
    uint32_t *sifted = (uint32_t *)scratch->data;
    size_t count = ts_summary_sift(s->knn->space, list->summary, &s->summed, room, sifted);
    if (count > 0)
        TS_TRY(fetch(s, slot, error));
    for (size_t i = 0; i < count; i++)
        TS_TRY(enqueue(s, &list->rows, sifted[i], error));
    return TS_OK;
}

static void sum_query(search *s) {
    if (s->knn->plan)
        ts_summed_query_set(s->knn->space, s->knn->plan, s->query->values, &s->summed);
}

/* A summary costs a few searches of its list, so a process that asks once makes none. */
static ts_status visit_whole(search *s, size_t slot, ts_error *error) {
    ts_list *list = ts_directory_list(&s->knn->directory, slot);
    TS_TRY(fetch(s, slot, error));
    for (size_t i = 0; i < list->rows.count; i++)
        TS_TRY(enqueue(s, &list->rows, i, error));
    if (list->seen && ts_summary_helps(s->knn->space)) {
        bool planned = s->knn->plan;
        TS_TRY(compare_queue(s, error));
        TS_TRY(ts_knn_summarise(s->knn, slot, error));
        if (!planned)
            sum_query(s);
    }
    list->seen = true;
    return TS_OK;
}

static void prefetch(const void *start, size_t size) {
    for (size_t at = 0; at < size; at += TS_CACHE_LINE)
        __builtin_prefetch((const uint8_t *)start + at);
}

static double room_in(const search *s, const ts_summary *summary) {
    return summary ? ts_summary_room(s->knn->space, summary, &s->summed, s->out->reach) : 0;
}

static bool ball_is_in_reach(const search *s, const ts_list *list, double distance) {
    return distance * (1 - BALL_DOUBT) <= (list->radius + s->out->reach) * (1 + BALL_DOUBT);
}

/* `lists` holds at most STRIDE slots, with the distances of their centroids. */
static ts_status visit(search *s, const ts_hit *lists, size_t count, ts_error *error) {
    const ts_directory *directory = &s->knn->directory;
    size_t slots[STRIDE], in_reach = 0, in_room = 0;
    double rooms[STRIDE];
    for (size_t i = 0; i < count; i++) {
        const ts_list *list = ts_directory_list(directory, (size_t)lists[i].id);
        if (!ball_is_in_reach(s, list, lists[i].distance))
            continue;
        slots[in_reach++] = (size_t)lists[i].id;
        if (list->summary)
            prefetch(list->summary, sizeof *list->summary);
    }
    for (size_t i = 0; i < in_reach; i++) {
        slots[in_room] = slots[i];
        rooms[in_room] = room_in(s, ts_directory_list(directory, slots[i])->summary);
        in_room += rooms[in_room] >= 0 ? 1 : 0;
    }
    for (size_t i = 0; i < in_room; i++) {
        const ts_summary *next =
            i + 1 < in_room ? ts_directory_list(directory, slots[i + 1])->summary : NULL;
        if (next)
            prefetch(next->codes, next->count * TS_ROW_SUMS);
        TS_TRY(ts_directory_list(directory, slots[i])->summary
                   ? visit_summarised(s, slots[i], rooms[i], error)
                   : visit_whole(s, slots[i], error));
    }
    return TS_OK;
}

/* The reach shrinks fast at first, so the batches start small. */
static ts_status visit_nearest(search *s, size_t probes, ts_error *error) {
    ts_knn *knn = s->knn;
    TS_TRY(ts_directory_route(&knn->directory, s->query->values, probes, &knn->route, error));
    for (size_t first = 0, count; first < knn->route.count; first += count) {
        count = first == 0 ? 1 : first < STRIDE ? first : STRIDE;
        count = count < knn->route.count - first ? count : knn->route.count - first;
        TS_TRY(visit(s, knn->route.hits + first, count, error));
        TS_TRY(compare_queue(s, error));
    }
    return TS_OK;
}

static ts_status visit_group(search *s, const ts_rows *group, ts_error *error) {
    const ts_space *space = s->knn->space;
    for (size_t first = 0; first < group->count; first += STRIDE) {
        size_t count = group->count - first < STRIDE ? group->count - first : STRIDE, left = 0;
        double distances[STRIDE];
        ts_hit lists[STRIDE];
        ts_distances_to(space, s->query->values, ts_row(space, group, first), count, distances);
        for (size_t i = 0; i < count; i++) {
            lists[left] = (ts_hit){distances[i], group->ids[first + i]};
            left += !ts_directory_list(&s->knn->directory, (size_t)lists[left].id)->done;
        }
        TS_TRY(visit(s, lists, left, error));
    }
    return TS_OK;
}

static void mark_route(ts_knn *knn, bool done) {
    for (size_t i = 0; i < knn->route.count; i++)
        ts_directory_list(&knn->directory, (size_t)knn->route.hits[i].id)->done = done;
}

static ts_status visit_all(search *s, ts_error *error) {
    const ts_directory *directory = &s->knn->directory;
    TS_TRY(visit_nearest(s, FIRST_PROBES + s->query->k / s->knn->capacity * 4, error));
    mark_route(s->knn, true);
    ts_status status = TS_OK;
    for (size_t i = 0; i < directory->means.count && status == TS_OK; i++)
        status = visit_group(s, ts_directory_group(directory, i), error);
    mark_route(s->knn, false);
    TS_TRY(status);
    return compare_queue(s, error);
}

/* With a filter, the probes spread until they find k rows. */
static ts_status visit_probed(search *s, ts_error *error) {
    const ts_knn_query *query = s->query;
    for (size_t probes = query->probes; probes < s->knn->directory.live_count; probes *= 4) {
        TS_TRY(visit_nearest(s, probes, error));
        if (!query->filtered || s->out->count == query->k)
            return TS_OK;
        ts_nearest_start(s->out, query->k, query->radius);
    }
    return visit_all(s, error);
}

static ts_status visit_listed(search *s, ts_error *error) {
    const ts_knn_query *query = s->query;
    for (size_t i = 0; i < query->rowid_count; i++) {
        const uint8_t *values;
        TS_TRY(ts_knn_get(s->knn, query->rowids[i], &values, error));
        if (!values)
            continue;
        ts_hit hit = {ts_distance_to(s->knn->space, query->values, values), query->rowids[i]};
        TS_TRY(offer(s, hit, error));
    }
    return TS_OK;
}

ts_status ts_knn_search(ts_knn *knn, const ts_knn_query *query, ts_nearest *out, ts_error *error) {
    ts_nearest_start(out, query->k, query->radius);
    if (out->reach < 0)
        return TS_OK;
    search s = {.knn = knn, .query = query, .out = out};
    ts_knn_review_plan(knn);
    sum_query(&s);
    /* Looking up one row costs about as much as searching one list. */
    if (query->filtered && query->rowid_count <= knn->directory.live_count)
        TS_TRY(visit_listed(&s, error));
    else
        TS_TRY(query->probes > 0 ? visit_probed(&s, error) : visit_all(&s, error));
    ts_nearest_sort(out);
    return TS_OK;
}
