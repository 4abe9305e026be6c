#include "learn/cluster/cluster.h"

#include <assert.h>
#include <stdlib.h>

#include "learn/cluster/count.h"
#include "learn/cluster/lloyd.h"
#include "learn/cluster/smooth.h"
#include "learn/hash.h"
#include "os/parallel.h"

enum {
    MOST_GROUPS = 2048,
    /* The sample is at least this large, and grows with the rows and the groups to a tree's limit.
     */
    LEAST_SAMPLE = 1024,
    LEAST_SAMPLE_TO_CHOOSE = 2048,
    ROWS_A_LEAF = 64,
    LEAVES_A_GROUP = 16,
    /* Vectors that each stand for this many rows, on average, are themselves the groups. */
    MANY_REPEATS = 4,
};

void ts_cluster_read_options(ts_options *options, ts_cluster_settings *out) {
    *out = (ts_cluster_settings){.threads = ts_core_count()};
    ts_option_u32(options, "groups", 1, MOST_GROUPS, &out->groups);
    ts_option_integer(options, "seed", 0, INT64_MAX, &out->seed);
    ts_option_u32(options, "threads", 1, TS_MAX_THREADS, &out->threads);
}

typedef struct {
    uint64_t hash;
    uint32_t row;
} hashed_row;

typedef struct {
    const ts_cluster_rows *rows;
    const ts_cluster_settings *settings;
    ts_crew crew;
    hashed_row *order;  /* every row, by its hash */
    uint32_t *distinct; /* a row for each distinct vector, in that order; the sample comes first */
    size_t distinct_count;
    ts_floats sample, smoothed;
    ts_floats squares, costs; /* the sample's squared distances, and those that Ward overwrites */
    ts_tree tree;
    size_t groups;
    uint32_t leaf_groups[TS_TREE_MAX_LEAVES];
    uint32_t *group_of;
} clusterer;

static size_t clamp(size_t value, size_t low, size_t high) {
    if (value < low)
        value = low;
    return value > high ? high : value;
}

static void hash_rows(void *context, size_t first, size_t end, unsigned worker) {
    const clusterer *self = context;
    (void)worker;
    for (size_t row = first; row < end; row++) {
        const ts_vector vector = ts_cluster_vector(self->rows, row);
        const uint64_t seed = (uint64_t)self->settings->seed;
        self->order[row] =
            (hashed_row){ts_hash_bytes(seed, vector.payload, vector.size), (uint32_t)row};
    }
}

static int by_hash(const void *left, const void *right) {
    const hashed_row *a = left;
    const hashed_row *b = right;
    return (a->hash > b->hash) - (a->hash < b->hash);
}

static ts_status list_distinct(clusterer *self, ts_error *error) {
    const size_t count = self->rows->count;
    self->order = malloc(count * sizeof *self->order);
    self->distinct = malloc(count * sizeof *self->distinct);
    if (!self->order || !self->distinct)
        return ts_no_memory(error);
    TS_TRY(ts_crew_run(&self->crew, count, hash_rows, self, error));
    qsort(self->order, count, sizeof *self->order, by_hash);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || self->order[i].hash != self->order[i - 1].hash)
            self->distinct[self->distinct_count++] = self->order[i].row;
    return TS_OK;
}

static ts_status take_sample(clusterer *self, ts_error *error) {
    const size_t for_groups = (size_t)self->settings->groups * LEAVES_A_GROUP;
    size_t leaves = clamp(self->distinct_count / ROWS_A_LEAF, for_groups, SIZE_MAX);
    leaves = clamp(leaves, for_groups ? LEAST_SAMPLE : LEAST_SAMPLE_TO_CHOOSE, TS_TREE_MAX_LEAVES);
    leaves = clamp(leaves, 1, self->distinct_count);
    TS_TRY(ts_floats_make(leaves, self->rows->kind.length, &self->sample, error));
    TS_TRY(ts_floats_make(leaves, leaves, &self->squares, error));
    TS_TRY(ts_floats_make(leaves, leaves, &self->costs, error));
    for (size_t i = 0; i < leaves; i++)
        ts_cluster_point(self->rows, self->distinct[i], ts_floats_row(&self->sample, i));
    return ts_all_distances(&self->crew, &self->sample, &self->squares, error);
}

/* Builds the tree, from the sample smoothed over so many neighbours, and sets `groups`. */
static ts_status grow_tree(clusterer *self, size_t neighbours, ts_error *error) {
    const size_t leaves = self->sample.rows;
    if (neighbours > 0) {
        TS_TRY(ts_smooth(&self->crew, &self->sample, &self->squares, neighbours, &self->smoothed,
                         error));
        TS_TRY(ts_all_distances(&self->crew, &self->smoothed, &self->costs, error));
    } else {
        memcpy(self->costs.values, self->squares.values,
               leaves * self->costs.stride * sizeof(float));
    }
    TS_TRY(ts_ward(&self->costs, self->crew.cancel, &self->tree, error));
    if (self->settings->groups > 0)
        return TS_OK;
    return ts_choose_group_count(&self->crew, &self->tree, &self->squares, &self->groups, error);
}

/* Half of an average group, so that most neighbours lie in a point's own. */
static size_t neighbours_for_groups(const clusterer *self) {
    return clamp((self->sample.rows / self->groups - 1) / 2, 0, TS_MOST_NEIGHBOURS);
}

static ts_status group_sample(clusterer *self, ts_error *error) {
    const size_t leaves = self->sample.rows;
    const bool repeats_are_groups =
        leaves <= TS_MOST_CHOSEN_GROUPS && self->rows->count >= MANY_REPEATS * leaves;
    if (self->settings->groups > 0) {
        self->groups = clamp(self->settings->groups, 1, leaves);
        TS_TRY(grow_tree(self, neighbours_for_groups(self), error));
    } else {
        /* A first tree shows how large the groups are, and so how far smoothing may reach. */
        TS_TRY(grow_tree(self, 0, error));
        if (repeats_are_groups)
            self->groups = leaves;
        if (self->groups > 1 && neighbours_for_groups(self) > 0)
            TS_TRY(grow_tree(self, neighbours_for_groups(self), error));
    }
    ts_tree_cut(&self->tree, self->groups, self->leaf_groups);
    for (size_t i = 0; i < leaves; i++)
        self->group_of[self->distinct[i]] = self->leaf_groups[i];
    return TS_OK;
}

static ts_status group_all(clusterer *self, ts_error *error) {
    const ts_grouping grouping = {.rows = self->rows,
                                  .members = self->distinct,
                                  .member_count = self->distinct_count,
                                  .placed = self->sample.rows,
                                  .groups = self->groups,
                                  .group_of = self->group_of};
    TS_TRY(ts_lloyd(&self->crew, &grouping, error));
    for (size_t i = 1; i < self->rows->count; i++)
        if (self->order[i].hash == self->order[i - 1].hash)
            self->group_of[self->order[i].row] = self->group_of[self->order[i - 1].row];
    return TS_OK;
}

/* Renumbers the groups from 1, the largest first. */
static void number_by_size(const clusterer *self) {
    uint32_t sizes[MOST_GROUPS] = {0};
    uint32_t numbers[MOST_GROUPS];
    assert(self->groups <= MOST_GROUPS);
    for (size_t row = 0; row < self->rows->count; row++)
        sizes[self->group_of[row]]++;
    for (size_t group = 0; group < self->groups; group++) {
        numbers[group] = 1;
        for (size_t other = 0; other < self->groups; other++)
            if (sizes[other] > sizes[group] || (sizes[other] == sizes[group] && other < group))
                numbers[group]++;
    }
    for (size_t row = 0; row < self->rows->count; row++)
        self->group_of[row] = numbers[self->group_of[row]];
}

static ts_status run(clusterer *self, ts_error *error) {
    TS_TRY(list_distinct(self, error));
    TS_TRY(take_sample(self, error));
    TS_TRY(group_sample(self, error));
    TS_TRY(group_all(self, error));
    number_by_size(self);
    return TS_OK;
}

ts_status ts_cluster(const ts_cluster_rows *rows, const ts_cluster_settings *settings, ts_cpu cpu,
                     const ts_cancel *cancel, uint32_t *group_of, ts_error *error) {
    assert(rows->count > 0);
    clusterer *self = calloc(1, sizeof *self);
    if (!self)
        return ts_no_memory(error);
    self->rows = rows;
    self->settings = settings;
    self->crew = (ts_crew){TS_PATH_SELECT(ts_learn_kernels, cpu), settings->threads, cancel};
    self->group_of = group_of;
    ts_status status = run(self, error);
    free(self->order);
    free(self->distinct);
    free(self->sample.values);
    free(self->smoothed.values);
    free(self->squares.values);
    free(self->costs.values);
    free(self);
    return status;
}
