#include "learn/cluster/ward.h"

#include <assert.h>
#include <stdlib.h>

typedef struct {
    ts_floats *costs; /* of merging each two groups */
    size_t live_count;
    uint32_t live[TS_TREE_MAX_LEAVES]; /* the groups not yet gone, rising */
    float sizes[TS_TREE_MAX_LEAVES];
    size_t chain_length;
    uint32_t chain[TS_TREE_MAX_LEAVES]; /* each group is the nearest to the one before it */
} forest;

/* The nearest group to the chain's last. Its predecessor wins a tie, so the chain never loops. */
static uint32_t nearest_to_last(const forest *self) {
    const uint32_t last = self->chain[self->chain_length - 1];
    const float *costs = ts_floats_row(self->costs, last);
    uint32_t nearest = self->live[self->live[0] == last];
    if (self->chain_length > 1)
        nearest = self->chain[self->chain_length - 2];
    float least = costs[nearest];
    for (size_t i = 0; i < self->live_count; i++) {
        const uint32_t other = self->live[i];
        if (costs[other] < least && other != last) {
            least = costs[other];
            nearest = other;
        }
    }
    return nearest;
}

/* Updates the costs by the formula of Lance and Williams. */
static void merge(forest *self, const ts_merge *step) {
    float *kept = ts_floats_row(self->costs, step->kept);
    const float *gone = ts_floats_row(self->costs, step->gone);
    const float kept_size = self->sizes[step->kept];
    const float gone_size = self->sizes[step->gone];
    size_t staying = 0;
    for (size_t i = 0; i < self->live_count; i++) {
        const uint32_t other = self->live[i];
        if (other == step->gone)
            continue;
        self->live[staying++] = other;
        if (other == step->kept)
            continue;
        const float size = self->sizes[other];
        const float sum =
            (kept_size + size) * kept[other] + (gone_size + size) * gone[other] - size * step->cost;
        const float cost = sum / (kept_size + gone_size + size);
        /* A merge never brings a group nearer. The chain relies on that, so rounding must not. */
        const float least = kept[other] < gone[other] ? kept[other] : gone[other];
        kept[other] = cost > least ? cost : least;
        ts_floats_row(self->costs, other)[step->kept] = kept[other];
    }
    self->live_count = staying;
    self->sizes[step->kept] += gone_size;
}

/* Follows nearest neighbours until two are each other's, and takes those off the chain. */
static ts_merge next_merge(forest *self) {
    if (self->chain_length == 0)
        self->chain[self->chain_length++] = self->live[0];
    for (;;) {
        const uint32_t last = self->chain[self->chain_length - 1];
        const uint32_t nearest = nearest_to_last(self);
        if (self->chain_length > 1 && nearest == self->chain[self->chain_length - 2]) {
            self->chain_length -= 2;
            return (ts_merge){nearest, last, ts_floats_row(self->costs, last)[nearest], 0};
        }
        assert(self->chain_length < self->live_count);
        self->chain[self->chain_length++] = nearest;
    }
}

static int by_cost(const void *left, const void *right) {
    const ts_merge *a = left;
    const ts_merge *b = right;
    if (a->cost != b->cost)
        return a->cost < b->cost ? -1 : 1;
    return (a->serial > b->serial) - (a->serial < b->serial);
}

ts_status ts_ward(ts_floats *squares, const ts_cancel *cancel, ts_tree *out, ts_error *error) {
    const size_t leaves = squares->rows;
    assert(leaves >= 1 && leaves <= TS_TREE_MAX_LEAVES);
    forest self = {.costs = squares, .live_count = leaves};
    for (uint32_t i = 0; i < leaves; i++) {
        self.live[i] = i;
        self.sizes[i] = 1;
    }
    out->leaves = leaves;
    for (uint32_t i = 0; i + 1 < leaves; i++) {
        TS_TRY(ts_cancel_step(cancel, i, 4 * leaves, error));
        out->merges[i] = next_merge(&self);
        out->merges[i].serial = i;
        merge(&self, &out->merges[i]);
    }
    qsort(out->merges, leaves - 1, sizeof *out->merges, by_cost);
    return TS_OK;
}

void ts_tree_cut(const ts_tree *tree, size_t groups, uint32_t *group_of) {
    assert(groups >= 1 && groups <= tree->leaves);
    const size_t made = tree->leaves - groups;
    /* Undo the merges from the root. Each of the last ones opens a group; the others stay in one.
     */
    uint32_t opened = 1;
    group_of[tree->leaves > 1 ? tree->merges[tree->leaves - 2].kept : 0] = 0;
    for (size_t i = tree->leaves - 1; i-- > 0;) {
        const ts_merge *step = &tree->merges[i];
        group_of[step->gone] = i >= made ? opened++ : group_of[step->kept];
    }
    assert(opened == groups);
}
