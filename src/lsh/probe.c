/* Multi-probe (Lv, Josephson, Wang, Charikar and Li): a neighbour that misses the query's bucket
 * has most likely crossed the boundaries that the query is nearest to. Sets of such steps are
 * tried in order of their summed squared distances. */
#include <math.h>
#include <stdlib.h>

#include "lsh/family.h"

/* One hash moved to the next cell. */
typedef struct {
    double cost;
    uint64_t change; /* to the weighted sum */
    uint32_t hash;
    bool up;
} step;

/* Some steps in rising order, held as the last one and the total of those before it. */
typedef struct {
    double cost; /* of all */
    double earlier_cost;
    uint64_t earlier_sum;
    uint64_t earlier_hashes; /* a bit for each hash already moved */
    size_t last;
} step_set;

typedef struct {
    step steps[2 * TS_LSH_MAX_HASHES];
    size_t step_count;
    step_set *heap; /* cheapest first */
    size_t heap_size;
} search;

static int compare_steps(const void *left, const void *right) {
    const step *a = left;
    const step *b = right;
    if (a->cost != b->cost)
        return a->cost < b->cost ? -1 : 1;
    return (int)(2 * a->hash + a->up) - (int)(2 * b->hash + b->up);
}

/* Every move of one hash to a neighbouring cell, the cheapest first. */
static void list_steps(const ts_hasher *hasher, const ts_place *place, search *self) {
    self->step_count = 0;
    for (uint32_t hash = 0; hash < hasher->settings.hashes; hash++) {
        double position = place->positions[hash];
        int64_t cell = ts_cell(hasher, position);
        for (int up = 0; up < 2; up++) {
            if (hasher->signs && cell == up)
                continue;
            double gap = hasher->signs ? position : position - floor(position) - up;
            uint64_t change = up ? hasher->weights[hash] : -hasher->weights[hash];
            self->steps[self->step_count++] = (step){gap * gap, change, hash, up};
        }
    }
    qsort(self->steps, self->step_count, sizeof *self->steps, compare_steps);
}

/* Adds `set`, ended by the first step from set.last on that moves a hash not yet moved. */
static void push(search *self, step_set set) {
    while (set.last < self->step_count && set.earlier_hashes >> self->steps[set.last].hash & 1)
        set.last++;
    if (set.last == self->step_count)
        return;
    set.cost = set.earlier_cost + self->steps[set.last].cost;
    size_t at = self->heap_size++;
    for (; at > 0 && self->heap[(at - 1) / 2].cost > set.cost; at = (at - 1) / 2)
        self->heap[at] = self->heap[(at - 1) / 2];
    self->heap[at] = set;
}

static step_set pop(search *self) {
    step_set cheapest = self->heap[0];
    step_set moved = self->heap[--self->heap_size];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < self->heap_size; at = child) {
        child += child + 1 < self->heap_size && self->heap[child + 1].cost < self->heap[child].cost;
        if (self->heap[child].cost >= moved.cost)
            break;
        self->heap[at] = self->heap[child];
    }
    self->heap[at] = moved;
    return cheapest;
}

/* The weighted sum of the next set. Its two successors swap its last step for the next one, and
 * add the next one, which reaches every set once. */
static uint64_t next_sum(search *self) {
    step_set set = pop(self);
    const step *last = &self->steps[set.last++];
    uint64_t sum = set.earlier_sum + last->change;
    push(self, set);
    push(self, (step_set){.earlier_cost = set.cost,
                          .earlier_sum = sum,
                          .earlier_hashes = set.earlier_hashes | UINT64_C(1) << last->hash,
                          .last = set.last});
    return sum;
}

static bool is_listed(const uint32_t *buckets, size_t count, uint32_t bucket) {
    unsigned listed = 0;
    for (size_t i = 0; i < count; i++)
        listed |= buckets[i] == bucket;
    return listed;
}

ts_status ts_hasher_probes(ts_hasher *hasher, uint32_t table, size_t limit, uint32_t *out,
                           size_t *count, ts_error *error) {
    ts_place place;
    TS_TRY(hasher->settings.family->place(hasher, table, &place, error));
    uint64_t own_sum = ts_place_sum(hasher, &place);
    out[0] = ts_bucket_of(hasher, own_sum);
    *count = 1;
    if (limit == 1)
        return TS_OK;
    search self;
    self.heap = malloc(limit * sizeof *self.heap); /* each probe adds at most one set */
    self.heap_size = 0;
    if (!self.heap)
        return ts_no_memory(error);
    list_steps(hasher, &place, &self);
    push(&self, (step_set){.earlier_sum = own_sum});
    for (size_t tried = 1; tried < limit && self.heap_size > 0; tried++) {
        uint32_t bucket = ts_bucket_of(hasher, next_sum(&self));
        if (!is_listed(out, *count, bucket))
            out[(*count)++] = bucket;
    }
    free(self.heap);
    return TS_OK;
}
