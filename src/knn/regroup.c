#include "knn/regroup.h"

#include <stdlib.h>

#include "knn/split.h"
#include "os/parallel.h"

enum {
    NEIGHBOURS = 48,    /* the centroids that a cluster's rows may go to */
    SMALLEST_SHARE = 8, /* of the capacity: a cluster with fewer rows is dissolved */
    ROUTED_TOGETHER = 128,
    /* In bytes of rows: starting threads takes as long as comparing the first with their
     * neighbours, and comparing the second takes a few milliseconds. */
    WORTH_THREADS = 256 << 10,
    BETWEEN_POLLS = 4 << 20,
};

/* A move to another list costs two writes, so it must bring a row this much nearer. */
#define WORTH_MOVING 0.97

typedef struct {
    void (*task)(void *context, size_t index);
    void *context;
    size_t first;
} slice;

static void run_task(void *context, size_t index, unsigned worker) {
    (void)worker;
    const slice *s = context;
    s->task(s->context, s->first + index);
}

/* Runs `count` tasks that share `rows` rows, in slices with a poll before each. */
static ts_status run_tasks(ts_knn *knn, size_t count, size_t rows, void (*task)(void *, size_t),
                           void *context, ts_error *error) {
    size_t bytes = rows * knn->space->row_size;
    unsigned threads = bytes < WORTH_THREADS ? 1 : knn->threads;
    size_t each = count / (bytes / BETWEEN_POLLS + 1) + threads;
    TS_TRY(ts_knn_pace(knn, bytes, error));
    for (slice s = {task, context, 0}; s.first < count; s.first += each) {
        if (s.first > 0)
            TS_TRY(ts_cancel_poll(knn->cancel, error));
        ts_parallel_for(count - s.first < each ? count - s.first : each, threads, run_task, &s);
    }
    return TS_OK;
}

static ts_status each_cluster(ts_regrouping *c, size_t rows, void (*task)(void *, size_t),
                              void *context, ts_error *error) {
    TS_TRY(run_tasks(c->knn, c->clusters.count, rows, task, context, error));
    for (size_t i = 0; i < c->clusters.count; i++)
        if (c->clusters.items[i].failed)
            return ts_no_memory(error);
    return TS_OK;
}

static ts_member *members_of(const ts_regrouping *c, const ts_knn_cluster *cluster) {
    assert(cluster->first + cluster->count <= c->members.count);
    return c->members.items + cluster->first;
}

static void split_if_large(void *context, size_t index) {
    const ts_regrouping *c = context;
    ts_knn_cluster *cluster = &c->clusters.items[index];
    ts_error error;
    cluster->larger = cluster->count;
    if (cluster->count > c->knn->capacity)
        cluster->failed = ts_members_split(c->knn->space, members_of(c, cluster), cluster->count,
                                           &cluster->larger, &error) != TS_OK;
}

static size_t rows_in_large_clusters(const ts_regrouping *c) {
    size_t rows = 0;
    for (size_t i = 0; i < c->clusters.count; i++)
        if (c->clusters.items[i].count > c->knn->capacity)
            rows += c->clusters.items[i].count;
    return rows;
}

/* Cuts clusters in two until all fit. The larger part keeps the list, so fewer rows move. */
static ts_status split_large(ts_regrouping *c, ts_error *error) {
    for (size_t rows; (rows = rows_in_large_clusters(c)) > 0;) {
        TS_TRY(each_cluster(c, rows, split_if_large, c, error));
        for (size_t i = 0, count = c->clusters.count; i < count; i++) {
            ts_knn_cluster *cluster = &c->clusters.items[i];
            ts_knn_cluster rest = {.slot = TS_NO_SLOT,
                                   .first = cluster->first + cluster->larger,
                                   .count = cluster->count - cluster->larger};
            cluster->count = cluster->larger;
            if (rest.count > 0)
                TS_TRY_APPEND(&c->clusters, rest, error);
        }
    }
    return TS_OK;
}

typedef struct {
    const ts_regrouping *regrouping;
    uint8_t *means; /* one for each cluster */
} averaging;

static void find_mean(void *context, size_t index) {
    const averaging *a = context;
    const ts_knn_space *space = a->regrouping->knn->space;
    ts_knn_cluster *cluster = &a->regrouping->clusters.items[index];
    ts_error error;
    if (cluster->count > 0)
        cluster->failed = ts_members_mean(space, members_of(a->regrouping, cluster), cluster->count,
                                          a->means + index * space->row_size, &error) != TS_OK;
}

static ts_status set_centroid(ts_regrouping *c, size_t index, const uint8_t *mean,
                              ts_error *error) {
    ts_directory *directory = &c->knn->directory;
    ts_knn_cluster *cluster = &c->clusters.items[index];
    size_t slot = cluster->slot;
    if (cluster->slot == TS_NO_SLOT)
        TS_TRY(ts_directory_add(directory, mean, &slot, error));
    else if (cluster->count > 0)
        TS_TRY(ts_directory_move(directory, slot, mean, error));
    cluster->slot = (uint32_t)slot;
    ts_directory_list(directory, slot)->cluster = (uint32_t)index + 1;
    for (size_t i = 0; i < cluster->count; i++)
        members_of(c, cluster)[i].slot = cluster->slot;
    return TS_OK;
}

static ts_status recentre(ts_regrouping *c, ts_error *error) {
    size_t row_size = c->knn->space->row_size;
    averaging a = {c, calloc(c->clusters.count + 1, row_size)};
    if (!a.means)
        return ts_no_memory(error);
    ts_status status = each_cluster(c, c->members.count, find_mean, &a, error);
    for (size_t i = 0; i < c->clusters.count && status == TS_OK; i++)
        status = set_centroid(c, i, a.means + i * row_size, error);
    free(a.means);
    return status;
}

static void prefetch_row(const ts_knn_space *space, const uint8_t *values) {
    for (size_t at = 0; at < space->row_size && at < 4 * (size_t)TS_CACHE_LINE; at += TS_CACHE_LINE)
        __builtin_prefetch(values + at);
}

static void choose_among(const ts_regrouping *c, const ts_knn_cluster *cluster,
                         const uint8_t *centroid, const ts_rows *neighbours) {
    enum { AHEAD = 4 };
    const ts_knn_space *space = c->knn->space;
    ts_member *members = members_of(c, cluster);
    bool may_leave = c->sheds && c->leavers.count < c->most_leavers;
    for (size_t i = 0; i < cluster->count; i++) {
        if (i + AHEAD < cluster->count)
            prefetch_row(space, members[i + AHEAD].values);
        ts_hit best = ts_rows_nearest(space, neighbours, members[i].values);
        if (best.id == cluster->slot)
            continue;
        double own = ts_separation(space, members[i].values, centroid);
        bool within = ts_knn_list(c->knn, (size_t)best.id)->cluster > 0;
        if (within ? best.distance < own : may_leave && best.distance < WORTH_MOVING * own)
            members[i].slot = (uint32_t)best.id;
    }
}

/* Gives each of a cluster's members the slot of the nearest centroid around the cluster's own. */
static void choose_slots(void *context, size_t index) {
    const ts_regrouping *c = context;
    const ts_directory *directory = &c->knn->directory;
    ts_knn_cluster *cluster = &c->clusters.items[index];
    const uint8_t *centroid = ts_directory_centroid(directory, cluster->slot);
    ts_route route = {0};
    ts_rows neighbours = {0};
    ts_error error;
    cluster->failed = ts_route_find(&route, directory, centroid, NEIGHBOURS, &error) != TS_OK ||
                      ts_route_centroids(&route, directory, &neighbours, &error) != TS_OK;
    if (!cluster->failed)
        choose_among(c, cluster, centroid, &neighbours);
    ts_route_free(&route);
    ts_rows_free(&neighbours);
}

/* One more than the index of the cluster that a member is going to, or 0 if it is leaving. */
static uint32_t cluster_number(const ts_regrouping *c, const ts_member *member) {
    return ts_knn_list(c->knn, member->slot)->cluster;
}

/* Makes the clusters' runs follow the members' slots, by a counting sort. */
static ts_status sort_members(ts_regrouping *c, ts_error *error) {
    for (size_t i = 0; i < c->clusters.count; i++)
        c->clusters.items[i].count = 0;
    for (size_t i = 0; i < c->members.count; i++) {
        uint32_t number = cluster_number(c, &c->members.items[i]);
        if (number > 0)
            c->clusters.items[number - 1].count++;
        else
            TS_TRY_APPEND(&c->leavers, c->members.items[i], error);
    }
    size_t total = 0;
    for (size_t i = 0; i < c->clusters.count; i++) {
        ts_knn_cluster *cluster = &c->clusters.items[i];
        cluster->first = total;
        total += cluster->count;
        cluster->count = 0;
    }
    ts_member *sorted = malloc((total + 1) * sizeof *sorted);
    if (!sorted)
        return ts_no_memory(error);
    for (size_t i = 0; i < c->members.count; i++) {
        uint32_t number = cluster_number(c, &c->members.items[i]);
        if (number == 0)
            continue;
        ts_knn_cluster *cluster = &c->clusters.items[number - 1];
        sorted[cluster->first + cluster->count] = c->members.items[i];
        cluster->count++;
    }
    free(c->members.items);
    c->members.items = sorted;
    c->members.count = c->members.capacity = total;
    return TS_OK;
}

static ts_status dissolve_small(ts_regrouping *c, ts_error *error) {
    ts_directory *directory = &c->knn->directory;
    for (size_t i = 0; i < c->clusters.count; i++) {
        ts_knn_cluster *cluster = &c->clusters.items[i];
        bool small = cluster->count < c->knn->capacity / SMALLEST_SHARE;
        ts_directory_list(directory, cluster->slot)->cluster = 0;
        if (cluster->count > 0 && !(small && c->sheds && directory->live_count > 1))
            continue;
        for (size_t j = 0; j < cluster->count; j++)
            TS_TRY_APPEND(&c->leavers, members_of(c, cluster)[j], error);
        cluster->count = 0;
        TS_TRY(ts_directory_remove(directory, cluster->slot, error));
    }
    return TS_OK;
}

ts_status ts_regrouping_run(ts_regrouping *c, ts_error *error) {
    for (size_t round = 0;; round++) {
        TS_TRY(split_large(c, error));
        TS_TRY(recentre(c, error));
        if (round == c->rounds)
            return dissolve_small(c, error);
        TS_TRY(each_cluster(c, c->members.count, choose_slots, c, error));
        TS_TRY(sort_members(c, error));
    }
}

void ts_regrouping_free(ts_regrouping *c) {
    free(c->members.items);
    free(c->clusters.items);
    free(c->leavers.items);
}

typedef struct {
    const ts_directory *directory;
    ts_member *members;
    size_t count;
} routing;

/* Leaves members that it cannot route, for lack of memory, with no slot. */
static void route_members(const ts_directory *directory, ts_route *route, ts_member *members,
                          size_t count) {
    ts_error error;
    for (size_t i = 0; i < count; i++) {
        members[i].slot = TS_NO_SLOT;
        if (ts_route_find(route, directory, members[i].values, 1, &error) == TS_OK)
            members[i].slot = (uint32_t)route->lists.hits[0].id;
    }
}

static void route_some(void *context, size_t index) {
    const routing *r = context;
    size_t first = index * ROUTED_TOGETHER, left = r->count - first;
    ts_route route = {0};
    route_members(r->directory, &route, r->members + first,
                  left < ROUTED_TOGETHER ? left : ROUTED_TOGETHER);
    ts_route_free(&route);
}

ts_status ts_regrouping_route(ts_knn *knn, ts_member *members, size_t count, ts_error *error) {
    assert(knn->directory.live_count > 0);
    routing r = {&knn->directory, members, count};
    size_t tasks = (count + ROUTED_TOGETHER - 1) / ROUTED_TOGETHER;
    if (tasks > 1)
        TS_TRY(run_tasks(knn, tasks, count, route_some, &r, error));
    else
        route_members(&knn->directory, &knn->route, members, count);
    for (size_t i = 0; i < count; i++)
        if (members[i].slot == TS_NO_SLOT)
            return ts_no_memory(error);
    return TS_OK;
}
