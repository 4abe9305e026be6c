/* A plan is a spanning tree of sources and sinks. Each step adds an arc that is cheaper than the
 * tree's own route, and drops the arc that this empties.
 *
 * It cannot cycle. All arithmetic is exact, and the masses are perturbed: a unit is split into
 * 2 * sources + 1 grains, every source gets one more grain, and the last sink takes them all. No
 * part of the tree then balances, so no arc is ever empty and every step lowers the cost. Rounding
 * the flows to whole units gives the best plan for the true masses.
 *
 * The nodes are kept in an array in depth-first order, so a subtree is a slice of it. */
#include "emd/transport.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    STEPS_PER_POLL = 256,
    ARCS_PER_SEARCH = 768, /* about as costly as the step that follows */
};

typedef struct {
    int64_t flow; /* in grains, on the arc between this node and its parent */
    uint32_t parent;
    uint32_t size; /* of its subtree */
} node;

/* Sources are numbered first, then sinks. */
typedef struct {
    const ts_transport *problem;
    const ts_transport_kernels *kernels;
    uint32_t count;
    int64_t grains; /* in a unit */
    node *nodes;
    double *potentials; /* on the tree's arcs, the source's is the cost plus the sink's */
    uint32_t *order;
    uint32_t *place; /* of each node in `order` */
    uint32_t *scratch;
    uint32_t next_source; /* where the search for an arc resumes */
    uint32_t search_rows;
} tree;

typedef struct {
    uint32_t source, sink;
    double saving;
} arc;

static bool is_source(const tree *t, uint32_t v) {
    return v < t->problem->sources;
}

static const float *cost_row(const tree *t, uint32_t source) {
    return t->problem->costs + source * t->problem->stride;
}

static double *sink_potentials(const tree *t) {
    return t->potentials + t->problem->sources;
}

static double cheapest(const tree *t, uint32_t source) {
    return t->kernels->cheapest(cost_row(t, source), sink_potentials(t), t->problem->stride);
}

static uint32_t sink_priced(const tree *t, uint32_t source, double price) {
    return t->problem->sources +
           (uint32_t)t->kernels->find(cost_row(t, source), sink_potentials(t), price);
}

/* Discounts each sink by its mean cost, so that the greedy start does not leave the remote ones
 * to the last sources. The padding is priced out for good. */
static void guess_potentials(const tree *t) {
    const ts_transport *problem = t->problem;
    double *potentials = sink_potentials(t);
    for (uint32_t source = 0; source < problem->sources; source++)
        for (size_t i = 0; i < problem->stride; i++)
            potentials[i] -= cost_row(t, source)[i];
    for (size_t i = 0; i < problem->stride; i++)
        potentials[i] = i < problem->sinks ? potentials[i] / problem->sources : INFINITY;
}

/* Each source in turn fills its cheapest sinks. Every shipment finishes one of its two nodes, which
 * becomes the other's child. Leaves the nodes in `scratch`, children before parents. */
static void ship_greedily(const tree *t) {
    const uint32_t sources = t->problem->sources;
    node *nodes = t->nodes;
    for (uint32_t v = 0; v < t->count; v++)
        nodes[v] =
            (node){v < sources ? t->problem->sinks * t->grains + 1 : sources * t->grains, v, 1};
    nodes[t->count - 1].flow += sources;

    uint32_t source = 0;
    for (uint32_t finished = 0; finished + 1 < t->count; finished++) {
        uint32_t sink = sink_priced(t, source, cheapest(t, source));
        bool filled = nodes[sink].flow < nodes[source].flow;
        uint32_t child = filled ? sink : source;
        uint32_t parent = filled ? source : sink;
        nodes[child].parent = parent;
        nodes[parent].flow -= nodes[child].flow;
        nodes[parent].size += nodes[child].size;
        t->scratch[finished] = child;
        t->scratch[finished + 1] = parent;
        if (filled)
            t->potentials[sink] = INFINITY;
        else
            source++;
    }
}

/* Gives the first tree its order and its potentials. */
static void lay_out(const tree *t) {
    const uint32_t sources = t->problem->sources;
    uint32_t *next_place = t->order; /* for each node's next child, until `order` is written */
    uint32_t root = t->scratch[t->count - 1];
    t->place[root] = 0;
    next_place[root] = 1;
    t->potentials[root] = 0;
    for (uint32_t i = t->count - 1; i-- > 0;) {
        uint32_t v = t->scratch[i];
        uint32_t parent = t->nodes[v].parent;
        t->place[v] = next_place[parent];
        next_place[parent] += t->nodes[v].size;
        next_place[v] = t->place[v] + 1;
        t->potentials[v] = is_source(t, v)
                               ? t->potentials[parent] + cost_row(t, v)[parent - sources]
                               : t->potentials[parent] - cost_row(t, parent)[v - sources];
    }
    for (uint32_t v = 0; v < t->count; v++)
        t->order[t->place[v]] = v;
}

/* The best arc from the next few sources, or from the first after them that has one. */
static bool find_arc(tree *t, arc *best) {
    const uint32_t sources = t->problem->sources;
    *best = (arc){0};
    for (uint32_t seen = 0; seen < sources && (seen < t->search_rows || best->saving == 0);
         seen++) {
        uint32_t source = t->next_source;
        t->next_source = source + 1 < sources ? source + 1 : 0;
        double saving = t->potentials[source] - cheapest(t, source);
        best->source = saving > best->saving ? source : best->source;
        best->saving = saving > best->saving ? saving : best->saving;
    }
    if (best->saving == 0)
        return false;
    best->sink = sink_priced(t, best->source, t->potentials[best->source] - best->saving);
    return true;
}

static bool in_subtree(const tree *t, uint32_t v, uint32_t top) {
    return t->place[v] - t->place[top] < t->nodes[top].size;
}

/* The path from one end of the new arc up to where it meets the path from the other end. */
typedef struct {
    uint32_t start, apex;
    uint32_t narrowest; /* the node below the arc that empties first */
    int64_t room;       /* that arc's flow */
} branch;

/* Arcs above `start`, its grandparent and so on lose flow; those between them gain it. */
static branch climb(const tree *t, uint32_t start, uint32_t other_end) {
    branch path = {start, start, start, INT64_MAX};
    for (bool loses = true; !in_subtree(t, other_end, path.apex); loses = !loses) {
        const node *at = &t->nodes[path.apex];
        bool narrower = loses & (at->flow < path.room);
        path.narrowest = narrower ? path.apex : path.narrowest;
        path.room = narrower ? at->flow : path.room;
        path.apex = at->parent;
    }
    return path;
}

/* Sends `flow` round the cycle. The subtrees on the way, above `unchanged`, grow by `growth`. */
static void push(const tree *t, const branch *path, int64_t flow, uint32_t unchanged,
                 uint32_t growth) {
    for (uint32_t v = path->start; v != path->apex; v = t->nodes[v].parent, flow = -flow) {
        t->nodes[v].flow -= flow;
        t->nodes[v].size += t->nodes[v].size > unchanged ? growth : 0;
    }
}

/* Turns the subtree under cut->narrowest over, to hang from `parent` by cut->start, and writes its
 * new order to `scratch`. */
static void turn_over(const tree *t, const branch *cut, uint32_t parent) {
    const uint32_t size = t->nodes[cut->narrowest].size;
    node turned = {cut->room, parent, size};
    uint32_t *out = t->scratch;
    uint32_t done_from = t->place[cut->start];
    uint32_t done_to = done_from;
    for (uint32_t v = cut->start;;) {
        node old = t->nodes[v];
        for (uint32_t i = t->place[v]; i < done_from; i++)
            *out++ = t->order[i];
        done_from = t->place[v];
        for (; done_to < done_from + old.size; done_to++)
            *out++ = t->order[done_to];
        t->nodes[v] = turned;
        if (v == cut->narrowest)
            return;
        turned = (node){old.flow, v, size - old.size};
        v = old.parent;
    }
}

/* Moves the `size` nodes that were at `from`, and are now in `scratch`, to just after `parent`. */
static void reorder(const tree *t, uint32_t from, uint32_t size, uint32_t parent) {
    uint32_t *order = t->order;
    uint32_t after = t->place[parent] + 1;
    bool earlier = after <= from;
    uint32_t first = earlier ? after : from;
    uint32_t end = earlier ? from + size : after;
    size_t passed = (end - first - size) * sizeof *order;
    if (earlier)
        memmove(order + first + size, order + first, passed);
    else
        memmove(order + first, order + first + size, passed);
    memcpy(order + (earlier ? first : end - size), t->scratch, size * sizeof *order);
    uint32_t *place = t->place;
    for (uint32_t i = first; i < end; i++)
        place[order[i]] = i;
}

static void pivot(const tree *t, const arc *entering) {
    branch from_source = climb(t, entering->source, entering->sink);
    branch from_sink = climb(t, entering->sink, entering->source);
    bool source_moves = from_source.room < from_sink.room;
    const branch *cut = source_moves ? &from_source : &from_sink;
    const branch *kept = source_moves ? &from_sink : &from_source;
    uint32_t size = t->nodes[cut->narrowest].size;
    uint32_t from = t->place[cut->narrowest];

    push(t, cut, cut->room, size, -size);
    push(t, kept, cut->room, 0, size);
    turn_over(t, cut, kept->start);
    double change = source_moves ? -entering->saving : entering->saving;
    for (uint32_t i = 0; i < size; i++)
        t->potentials[t->scratch[i]] += change;
    reorder(t, from, size, kept->start);
}

static ts_status solve(tree *t, const ts_cancel *cancel, ts_shipment *plan, ts_error *error) {
    guess_potentials(t);
    ship_greedily(t);
    lay_out(t);
    arc entering;
    for (size_t steps = 0; find_arc(t, &entering); steps++) {
        if (steps % STEPS_PER_POLL == 0)
            TS_TRY(ts_cancel_poll(cancel, error));
        pivot(t, &entering);
    }
    for (uint32_t i = 1; i < t->count; i++) {
        uint32_t v = t->order[i];
        uint32_t parent = t->nodes[v].parent;
        uint32_t units = (uint32_t)((t->nodes[v].flow + t->problem->sources) / t->grains);
        *plan++ = is_source(t, v) ? (ts_shipment){v, parent - t->problem->sources, units}
                                  : (ts_shipment){parent, v - t->problem->sources, units};
    }
    return TS_OK;
}

ts_status ts_transport_solve(const ts_transport *problem, const ts_transport_kernels *kernels,
                             const ts_cancel *cancel, ts_shipment *plan, ts_error *error) {
    uint32_t count = problem->sources + problem->sinks;
    tree t = {.problem = problem,
              .kernels = kernels,
              .count = count,
              .grains = 2 * (int64_t)problem->sources + 1,
              .nodes = calloc(count, sizeof(node)),
              .potentials = calloc(problem->sources + problem->stride, sizeof(double)),
              .order = calloc(count, sizeof(uint32_t)),
              .place = calloc(count, sizeof(uint32_t)),
              .scratch = calloc(count, sizeof(uint32_t)),
              .search_rows = (uint32_t)(ARCS_PER_SEARCH / problem->stride + 1)};
    ts_status status = t.nodes && t.potentials && t.order && t.place && t.scratch
                           ? solve(&t, cancel, plan, error)
                           : ts_no_memory(error);
    free(t.nodes);
    free(t.potentials);
    free(t.order);
    free(t.place);
    free(t.scratch);
    return status;
}
