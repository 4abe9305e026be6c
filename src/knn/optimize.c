/* Rounds of k-means over the stored lists, a batch at a time.
 *
 * Threads only find each row's nearest centroid. One thread adds up and writes, in a fixed order,
 * so their number does not matter. The early rounds move only the centroids, and the last moves the
 * rows. */
#include <math.h>
#include <stdlib.h>

#include "knn/state.h"
#include "os/parallel.h"

enum {
    CENTROID_ROUNDS = 5,
    NEIGHBOURS = 96, /* the centroids that a list's rows may go to */
    BATCH = 256,
    BATCH_BYTES = 4 << 20,
    MOST_GROWTH = 4, /* in capacities: a list this full takes no more, which bounds memory */
};

typedef struct {
    size_t slot;
    ts_rows rows;
    ts_rows leaving;
    ts_hit *targets; /* each row's nearest centroid, with its slot as id */
    bool failed;     /* for lack of memory */
} task;

typedef struct {
    ts_knn *knn;
    unsigned threads;
    size_t slot_count; /* at the start; no list comes or goes until the rows have moved */
    size_t *sizes;     /* for each slot, the rows that it gets */
    double *totals;    /* and the totals of their values */
    uint8_t *centroid; /* scratch */
    size_t task_count;
    task tasks[BATCH];
} optimizer;

static void find_targets(void *context, size_t index, unsigned worker) {
    (void)worker;
    optimizer *o = context;
    task *t = &o->tasks[index];
    const ts_space *space = o->knn->space;
    const uint8_t *centroid = ts_directory_centroid(&o->knn->directory, t->slot);
    ts_rows neighbours = {0};
    ts_error error;
    t->targets = calloc(t->rows.count + 1, sizeof *t->targets);
    t->failed = !t->targets || ts_directory_neighbours(&o->knn->directory, centroid, NEIGHBOURS,
                                                       &neighbours, &error) != TS_OK;
    for (size_t i = 0; i < t->rows.count && !t->failed; i++) {
        const uint8_t *row = ts_row(space, &t->rows, i);
        ts_hit own = {ts_distance_to(space, centroid, row), (int64_t)t->slot};
        ts_hit best = ts_rows_nearest(space, &neighbours, row);
        t->targets[i] = best.distance < own.distance ? best : own;
    }
    ts_rows_free(&neighbours);
}

static void free_batch(optimizer *o) {
    for (; o->task_count > 0; o->task_count--) {
        task *t = &o->tasks[o->task_count - 1];
        ts_rows_free(&t->rows);
        ts_rows_free(&t->leaving);
        free(t->targets);
    }
}

static ts_status prepare_batch(optimizer *o, size_t *slot, ts_error *error) {
    size_t bytes = 0;
    for (; *slot < o->slot_count && o->task_count < BATCH; ++*slot) {
        if (bytes >= BATCH_BYTES && o->task_count >= o->threads)
            break;
        if (!ts_directory_list(&o->knn->directory, *slot)->live)
            continue;
        task *t = &o->tasks[o->task_count++];
        *t = (task){.slot = *slot};
        TS_TRY(ts_knn_read_list(o->knn, *slot, &t->rows, error));
        bytes += t->rows.count * o->knn->space->row_size;
    }
    ts_parallel_for(o->task_count, o->threads, find_targets, o);
    for (size_t i = 0; i < o->task_count; i++)
        if (o->tasks[i].failed)
            return ts_no_memory(error);
    return TS_OK;
}

typedef ts_status batch_step(optimizer *o, ts_error *error);

static ts_status each_batch(optimizer *o, batch_step *step, ts_error *error) {
    ts_status status = TS_OK;
    memset(o->sizes, 0, o->slot_count * sizeof *o->sizes);
    for (size_t slot = 0; slot < o->slot_count && status == TS_OK; free_batch(o)) {
        status = prepare_batch(o, &slot, error);
        if (status == TS_OK)
            status = step(o, error);
    }
    return status;
}

static ts_status add_up(optimizer *o, ts_error *error) {
    (void)error;
    const ts_space *space = o->knn->space;
    for (const task *t = o->tasks; t < o->tasks + o->task_count; t++) {
        for (size_t i = 0; i < t->rows.count; i++) {
            size_t target = (size_t)t->targets[i].id;
            o->sizes[target]++;
            space->row_kernels->add_rows(ts_row(space, &t->rows, i), 1, space->length,
                                         o->totals + target * space->length);
        }
    }
    return TS_OK;
}

/* The radii are wrong from here until each list is rebalanced. */
static ts_status move_centroids(optimizer *o, ts_error *error) {
    const ts_space *space = o->knn->space;
    memset(o->totals, 0, o->slot_count * space->length * sizeof *o->totals);
    TS_TRY(each_batch(o, add_up, error));
    for (size_t slot = 0; slot < o->slot_count; slot++) {
        if (o->sizes[slot] == 0)
            continue;
        ts_mean_of_totals(space, o->totals + slot * space->length, o->sizes[slot], o->centroid);
        TS_TRY(ts_directory_set_centroid(&o->knn->directory, slot, o->centroid, 0, error));
    }
    return TS_OK;
}

/* Leaves the targets of the leaving rows at the start of t->targets. */
static ts_status take_out_leavers(optimizer *o, task *t, ts_error *error) {
    bool *leaves = calloc(t->rows.count + 1, sizeof *leaves);
    if (!leaves)
        return ts_no_memory(error);
    size_t count = 0;
    for (size_t i = 0; i < t->rows.count; i++) {
        size_t target = (size_t)t->targets[i].id;
        leaves[i] = target != t->slot && o->sizes[target]++ < MOST_GROWTH * o->knn->capacity;
        if (leaves[i])
            t->targets[count++] = t->targets[i];
    }
    ts_status status = ts_rows_extract(o->knn->space, &t->rows, leaves, &t->leaving, error);
    free(leaves);
    TS_TRY(status);
    return count > 0 ? ts_knn_write_list(o->knn, t->slot, &t->rows, error) : TS_OK;
}

/* Writing a list whole would lose what had just joined it, so all leave before any arrive. */
static ts_status move_batch(optimizer *o, ts_error *error) {
    for (size_t i = 0; i < o->task_count; i++)
        TS_TRY(take_out_leavers(o, &o->tasks[i], error));
    for (size_t i = 0; i < o->task_count; i++)
        TS_TRY(ts_knn_deliver(o->knn, &o->tasks[i].leaving, o->tasks[i].targets, error));
    o->knn->crowded.size = 0; /* every list is about to be written whole */
    return TS_OK;
}

static ts_status run(optimizer *o, ts_error *error) {
    for (int round = 0; o->totals && round < CENTROID_ROUNDS; round++)
        TS_TRY(move_centroids(o, error));
    TS_TRY(each_batch(o, move_batch, error));
    for (size_t slot = 0; slot < o->slot_count && slot < o->knn->directory.slot_count; slot++)
        if (ts_directory_list(&o->knn->directory, slot)->live)
            TS_TRY(ts_knn_rebalance(o->knn, slot, error));
    return TS_OK;
}

ts_status ts_knn_optimize(ts_knn *knn, unsigned threads, ts_error *error) {
    size_t slot_count = knn->directory.slot_count;
    if (slot_count == 0)
        return TS_OK;
    for (size_t slot = 0; slot < slot_count; slot++)
        ts_knn_uncache(knn, slot);
    /* The totals take the cache's place. If they cannot, the centroids move only with the rows. */
    size_t totals_size = slot_count * knn->space->length * sizeof(double);
    bool totals_fit = totals_size <= knn->cache_size + BATCH_BYTES;
    optimizer o = {.knn = knn,
                   .threads = threads,
                   .slot_count = slot_count,
                   .sizes = malloc(slot_count * sizeof(size_t)),
                   .totals = totals_fit ? malloc(totals_size) : NULL,
                   .centroid = malloc(knn->space->row_size)};
    ts_status status =
        o.sizes && o.centroid && (o.totals || !totals_fit) ? run(&o, error) : ts_no_memory(error);
    free(o.sizes);
    free(o.totals);
    free(o.centroid);
    return status;
}
