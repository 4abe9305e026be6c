#include "knn/filing.h"

#include <stdlib.h>

#include "knn/cache.h"
#include "knn/plan.h"
#include "knn/regroup.h"
#include "knn/store.h"

enum {
    TAIL_SHARE = 6, /* of the capacity: each time that a tail has grown by this, it is merged */
    BULK_ROUNDS = 3,
    /* A plan is first made for this many lists, and again each time that they have grown by this
     * factor. All lists are then rewritten, so past SETTLED_LISTS that waits for a bulk write. */
    PLAN_GROWTH = 4,
    SETTLED_LISTS = 64,
};

/* A list that is to be regrouped, and its run of the wave's arrivals. */
typedef struct {
    uint32_t slot;
    size_t first, count;
} due_list;

/* One write, in two waves. The second files the rows that the first has shed, and sheds none, so a
 * write sets off a bounded amount of work. */
typedef struct {
    ts_knn *knn;
    size_t rounds;
    bool sheds;
    bool bulk;              /* most lists will be rewritten anyway */
    bool replans;           /* whatever the number of lists */
    const int64_t *removed; /* the rowid to leave out of the first list that is due, or null */
    size_t held_rows;       /* the most rows of lists to regroup at once */
    TS_ARRAY_OF(ts_member) arrivals; /* by slot */
    TS_ARRAY_OF(due_list) due;
    ts_rows shed;
    TS_ARRAY_OF(ts_hit) moves; /* for ts_store_note_moves */
} filing;

static size_t working_rows(const ts_knn *knn) {
    return ts_knn_working_size(knn) / ts_knn_working_row(knn) + 1;
}

static ts_status note_moves(filing *f, const ts_member *members, size_t count, ts_error *error) {
    for (size_t i = 0; i < count; i++) {
        if (members[i].slot == members[i].home)
            continue;
        ts_hit move = {(double)f->knn->directory.numbers.items[members[i].slot], members[i].id};
        TS_TRY_APPEND(&f->moves, move, error);
    }
    return TS_OK;
}

static ts_status save_moves(filing *f, ts_error *error) {
    size_t count = f->moves.count;
    f->moves.count = 0;
    return ts_store_note_moves(f->knn, f->moves.items, count, error);
}

static ts_status mark_due(filing *f, due_list list, ts_error *error) {
    TS_TRY_APPEND(&f->due, list, error);
    if (list.slot != TS_NO_SLOT)
        ts_knn_list(f->knn, list.slot)->due = true;
    return TS_OK;
}

/* Marks every list that is not due already. */
static ts_status mark_all_due(filing *f, ts_error *error) {
    for (uint32_t slot = 0; slot < f->knn->directory.lists.count; slot++)
        if (ts_knn_list(f->knn, slot)->live && !ts_knn_list(f->knn, slot)->due)
            TS_TRY(mark_due(f, (due_list){.slot = slot}, error));
    return TS_OK;
}

/* Adds a list's arrivals to its tail, or marks it as due if that would be long. */
static ts_status deliver(filing *f, due_list run, ts_error *error) {
    ts_knn *knn = f->knn;
    const ts_list *list = ts_knn_list(knn, run.slot);
    size_t step = knn->capacity / TAIL_SHARE;
    ts_cache_drop(knn, run.slot);
    if (run.count < step)
        TS_TRY(ts_store_learn_tail(knn, run.slot, error));
    if (run.count >= step || list->tail % step + run.count >= step)
        return mark_due(f, run, error);
    const ts_member *members = f->arrivals.items + run.first;
    TS_TRY(ts_rows_gather(knn->space, members, run.count, &knn->read, error));
    TS_TRY(ts_store_extend_list(knn, run.slot, &knn->read, error));
    const uint8_t *centroid = ts_directory_centroid(&knn->directory, run.slot);
    double radius = ts_rows_radius(knn->space, &knn->read, centroid);
    if (radius > list->radius)
        TS_TRY(ts_directory_set_radius(&knn->directory, run.slot, radius, error));
    return note_moves(f, members, run.count, error);
}

/* Lists are then written in the order of their keys. Each list's arrivals keep their order. */
static ts_status sort_arrivals(filing *f, const ts_rows *rows, ts_error *error) {
    ts_hit *order = calloc(rows->count, sizeof *order);
    if (!order)
        return ts_no_memory(error);
    for (size_t i = 0; i < rows->count; i++)
        order[i] = (ts_hit){(double)i, f->arrivals.items[i].slot};
    ts_status status = ts_hits_sort_by_id(order, rows->count, error);
    for (size_t i = 0; i < rows->count; i++) {
        size_t index = (size_t)order[i].distance;
        f->arrivals.items[i] = (ts_member){ts_row(f->knn->space, rows, index), rows->ids[index],
                                           (uint32_t)order[i].id, TS_NO_SLOT};
    }
    free(order);
    return status;
}

static ts_status deliver_all(filing *f, const ts_rows *rows, ts_error *error) {
    size_t count = rows->count;
    TS_TRY(ts_items_reserve(&f->arrivals, count, error));
    ts_member *arrivals = f->arrivals.items;
    ts_rows_as_members(f->knn->space, rows, TS_NO_SLOT, arrivals);
    if (f->knn->directory.live_count == 0)
        return mark_due(f, (due_list){TS_NO_SLOT, 0, count}, error);
    TS_TRY(ts_regrouping_route(f->knn, arrivals, count, error));
    if (count > 1)
        TS_TRY(sort_arrivals(f, rows, error));
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && arrivals[end].slot == arrivals[first].slot)
            end++;
        TS_TRY(deliver(f, (due_list){arrivals[first].slot, first, end - first}, error));
    }
    return TS_OK;
}

/* Some of the due lists in memory. */
typedef struct {
    ts_regrouping regrouping;
    ts_rows loaded; /* their stored rows; it is never enlarged once members point into it */
} chunk;

/* Reads a due list into knn->read. */
static ts_status read_due(filing *f, due_list list, ts_error *error) {
    ts_knn *knn = f->knn;
    knn->read.count = 0;
    if (list.slot == TS_NO_SLOT)
        return TS_OK;
    ts_cache_drop(knn, list.slot);
    TS_TRY(ts_store_read_list(knn, list.slot, &knn->read, error));
    if (f->removed) {
        size_t index;
        TS_TRY(ts_store_expect_row(&knn->read, *f->removed, &index, error));
        ts_rows_remove(knn->space, &knn->read, index);
        f->removed = NULL;
    }
    return TS_OK;
}

/* Makes a cluster of knn->read, for which the chunk has room, and of the list's arrivals. */
static ts_status add_cluster(filing *f, chunk *c, due_list list, ts_error *error) {
    const ts_knn_space *space = f->knn->space;
    const ts_rows *read = &f->knn->read;
    ts_regrouping *regrouping = &c->regrouping;
    ts_knn_cluster cluster = {
        .slot = list.slot, .first = regrouping->members.count, .count = read->count + list.count};
    TS_TRY_APPEND(&regrouping->clusters, cluster, error);
    TS_TRY(ts_items_reserve(&regrouping->members, cluster.first + cluster.count, error));
    ts_member *members = regrouping->members.items + cluster.first;
    for (size_t i = 0; i < read->count; i++) {
        assert(c->loaded.count < c->loaded.capacity);
        uint8_t *values = ts_row(space, &c->loaded, c->loaded.count++);
        memcpy(values, ts_row(space, read, i), space->row_size);
        members[i] = (ts_member){values, read->ids[i], list.slot, list.slot};
    }
    for (size_t i = 0; i < list.count; i++)
        members[read->count + i] = f->arrivals.items[list.first + i];
    regrouping->members.count += cluster.count;
    return TS_OK;
}

/* Takes due lists from `*next` on for as long as they fit, and always the first. */
static ts_status load_chunk(filing *f, chunk *c, size_t *next, ts_error *error) {
    ts_knn *knn = f->knn;
    size_t expected = (f->due.count - *next) * (knn->capacity + knn->capacity / TAIL_SHARE);
    size_t room = expected < f->held_rows ? expected : f->held_rows;
    for (; *next < f->due.count; ++*next) {
        TS_TRY(read_due(f, f->due.items[*next], error));
        if (c->regrouping.clusters.count == 0) {
            room = room > knn->read.count ? room : knn->read.count;
            TS_TRY(ts_rows_reserve(knn->space, &c->loaded, room, error));
        }
        if (c->loaded.count + knn->read.count > room)
            break;
        TS_TRY(add_cluster(f, c, f->due.items[*next], error));
    }
    return TS_OK;
}

static bool needs_plan(const filing *f) {
    const ts_knn *knn = f->knn;
    size_t lists = knn->directory.live_count;
    if (!ts_knn_stores_summaries(knn) || !knn->space->summaries->planned || lists < PLAN_GROWTH)
        return false;
    if (!knn->plan || f->replans)
        return true;
    bool affordable = knn->planned_lists < SETTLED_LISTS || f->bulk;
    return affordable && lists >= PLAN_GROWTH * knn->planned_lists;
}

/* Learns and stores a plan. Every summary must then be written again. */
static ts_status replan(filing *f, const ts_regrouping *regrouping, ts_error *error) {
    ts_knn *knn = f->knn;
    const ts_member *members = regrouping->members.items;
    uint8_t *plan = ts_sum_plan_learn(&knn->directory, members, regrouping->members.count);
    if (!plan)
        return ts_no_memory(error);
    ts_cache_set_plan(knn, plan, knn->directory.live_count);
    f->replans = false;
    ts_note note = {(uint32_t)knn->planned_lists, plan, knn->space->length};
    TS_TRY(ts_store_put_note(knn, TS_KNN_PLAN, 0, &note, error));
    return mark_all_due(f, error);
}

static ts_status write_cluster(filing *f, const ts_member *members, const ts_knn_cluster *cluster,
                               ts_error *error) {
    ts_knn *knn = f->knn;
    ts_knn_list(knn, cluster->slot)->due = false;
    if (cluster->count == 0)
        return ts_store_erase_list(knn, cluster->slot, error);
    TS_TRY(ts_rows_gather(knn->space, members, cluster->count, &knn->read, error));
    const uint8_t *centroid = ts_directory_centroid(&knn->directory, cluster->slot);
    double radius = ts_rows_radius(knn->space, &knn->read, centroid);
    TS_TRY(ts_directory_set_radius(&knn->directory, cluster->slot, radius, error));
    TS_TRY(ts_store_write_list(knn, cluster->slot, &knn->read, error));
    return note_moves(f, members, cluster->count, error);
}

/* Writes the clusters in the order of their lists' keys, which is that of `clusters`. */
static ts_status write_chunk(filing *f, ts_regrouping *regrouping, ts_error *error) {
    ts_knn *knn = f->knn;
    for (size_t i = 0; i < regrouping->leavers.count; i++) {
        const ts_member *leaver = &regrouping->leavers.items[i];
        TS_TRY(ts_rows_append(knn->space, &f->shed, leaver->id, leaver->values, error));
    }
    for (size_t i = 0; i < regrouping->clusters.count; i++) {
        const ts_knn_cluster *cluster = &regrouping->clusters.items[i];
        TS_TRY(write_cluster(f, regrouping->members.items + cluster->first, cluster, error));
    }
    if (f->moves.count > 4 * working_rows(knn))
        TS_TRY(save_moves(f, error));
    return ts_store_save_directory(knn, error);
}

static ts_status regroup_chunk(filing *f, chunk *c, size_t *next, ts_error *error) {
    ts_regrouping *regrouping = &c->regrouping;
    TS_TRY(load_chunk(f, c, next, error));
    TS_TRY(ts_regrouping_run(regrouping, error));
    if (needs_plan(f)) {
        /* The chunk's new lists are about to be written too. */
        for (size_t i = 0; i < regrouping->clusters.count; i++)
            ts_knn_list(f->knn, regrouping->clusters.items[i].slot)->due = true;
        TS_TRY(replan(f, regrouping, error));
    }
    return write_chunk(f, regrouping, error);
}

static ts_status regroup_due(filing *f, ts_error *error) {
    size_t most_shed = working_rows(f->knn);
    for (size_t next = 0; next < f->due.count;) {
        chunk c = {.regrouping = {.knn = f->knn, .rounds = f->rounds, .sheds = f->sheds}};
        if (f->shed.count < most_shed)
            c.regrouping.most_leavers = most_shed - f->shed.count;
        ts_status status = regroup_chunk(f, &c, &next, error);
        ts_regrouping_free(&c.regrouping);
        ts_rows_free(&c.loaded);
        TS_TRY(status);
    }
    f->due.count = 0;
    return TS_OK;
}

static ts_status run_waves(filing *f, ts_error *error) {
    ts_knn *knn = f->knn;
    TS_TRY(regroup_due(f, error));
    f->sheds = false;
    f->rounds = 0;
    if (f->shed.count > 0)
        TS_TRY(deliver_all(f, &f->shed, error));
    TS_TRY(regroup_due(f, error));
    if (knn->directory.live_count == 0 && knn->plan) {
        ts_cache_set_plan(knn, NULL, 0);
        TS_TRY(ts_store_erase(knn, ts_whole_table(TS_KNN_PLAN), error));
    }
    TS_TRY(save_moves(f, error));
    return ts_store_save_directory(knn, error);
}

/* From here until `finish` succeeds, the directory is ahead of its stamps. */
static filing start(ts_knn *knn, size_t rounds, size_t held_rows) {
    assert(knn->sound);
    knn->sound = false;
    return (filing){.knn = knn, .rounds = rounds, .sheds = true, .held_rows = held_rows};
}

/* `status` is that of delivering the first wave. */
static ts_status finish(filing *f, ts_status status, ts_error *error) {
    if (status == TS_OK)
        status = run_waves(f, error);
    free(f->arrivals.items);
    free(f->due.items);
    free(f->moves.items);
    ts_rows_free(&f->shed);
    f->knn->sound = status == TS_OK;
    return status;
}

ts_status ts_filing_add(ts_knn *knn, const ts_rows *rows, ts_error *error) {
    assert(rows->count > 0 && rows != &knn->read);
    /* A small write takes little memory, however large the cache is. */
    size_t held_rows = 2 * rows->count + 8 * knn->capacity;
    if (held_rows > working_rows(knn))
        held_rows = working_rows(knn);
    bool bulk = rows->count > knn->capacity * (knn->directory.live_count / 3 + 1);
    filing f = start(knn, bulk ? BULK_ROUNDS : 1, held_rows);
    f.bulk = bulk;
    return finish(&f, deliver_all(&f, rows, error), error);
}

ts_status ts_filing_remove(ts_knn *knn, size_t slot, int64_t rowid, ts_error *error) {
    filing f = start(knn, 0, knn->capacity);
    f.removed = &rowid;
    ts_status status = ts_store_erase(knn, (ts_knn_range){TS_KNN_ROWIDS, rowid, rowid}, error);
    if (status == TS_OK)
        status = mark_due(&f, (due_list){.slot = (uint32_t)slot}, error);
    return finish(&f, status, error);
}

ts_status ts_filing_regroup_all(ts_knn *knn, size_t rounds, ts_error *error) {
    filing f = start(knn, rounds, working_rows(knn));
    f.replans = true;
    return finish(&f, mark_all_due(&f, error), error);
}
