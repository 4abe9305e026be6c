/* Re-ranking by diffusion. The query and its nearest rows are the nodes of a graph in which each
 * links to its own nearest. Heat spreads from the query along the links, so rows that are tied to
 * it through many others rise above rows that are merely close. */
#include "knn/diffusion.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/maths.h"

/* Chosen on a broad plateau of the scores of tests/bench/eval_diffusion.py. */
enum {
    NODES = TS_KNN_DIFFUSION_POOL + 1,
    LINKS = 6,
    SCALE_RANK = 12, /* a node's distances are judged against that of this neighbour */
    STEPS = 24,
};

#define ONE_WAY_WEIGHT 0.25
#define SHARPNESS 6.0
#define SPREAD 0.95

typedef struct {
    size_t count; /* node 0 is the query */
    ts_hit links[NODES][LINKS];
    double scales[NODES];
    double weights[NODES][LINKS];
    double heat[NODES];
    double distances[NODES]; /* scratch: from one node to all */
    ts_nearest nearest;      /* scratch */
    ts_hit order[NODES], ranked[NODES];
} graph;

static size_t link_count(const graph *g) {
    return g->count - 1 < LINKS ? g->count - 1 : LINKS;
}

/* Links a node to its nearest, given g->distances. */
static ts_status link_node(graph *g, size_t node, ts_error *error) {
    ts_nearest_start(&g->nearest, SCALE_RANK, INFINITY);
    for (size_t other = 0; other < g->count; other++)
        if (other != node)
            TS_TRY(ts_nearest_offer(&g->nearest, (ts_hit){g->distances[other], (int64_t)other},
                                    error));
    ts_nearest_sort(&g->nearest);
    memcpy(g->links[node], g->nearest.hits, link_count(g) * sizeof(ts_hit));
    g->scales[node] = g->nearest.hits[g->nearest.count - 1].distance;
    return TS_OK;
}

/* Node i + 1 is hits[first + i]. */
static ts_status link_nodes(graph *g, const ts_hit *hits, size_t first, ts_hit_distances *between,
                            void *context, ts_error *error) {
    size_t count = g->count - 1;
    for (size_t i = 0; i < count; i++)
        g->distances[i + 1] = hits[first + i].distance;
    TS_TRY(link_node(g, 0, error));
    for (size_t i = 0; i < count; i++) {
        double to_hits[TS_KNN_DIFFUSION_POOL];
        TS_TRY(between(context, first + i, first + count, to_hits, error));
        g->distances[0] = hits[first + i].distance;
        memcpy(g->distances + 1, to_hits + first, count * sizeof *to_hits);
        TS_TRY(link_node(g, i + 1, error));
    }
    return TS_OK;
}

static bool links_to(const graph *g, size_t from, size_t to) {
    for (size_t l = 0; l < link_count(g); l++)
        if ((size_t)g->links[from][l].id == to)
            return true;
    return false;
}

/* A link's squared length against its two nodes' scales, capped so that no weight vanishes. */
static double relative_square(double distance, double scales) {
    const double cap = 20;
    if (distance == 0)
        return 0;
    return scales > 0 ? fmin(distance * distance / scales, cap) : cap;
}

/* Each link carries heat both ways, so a mutual pair's two links have half its weight each. */
static void weigh_links(graph *g) {
    size_t links = link_count(g);
    double degrees[NODES] = {0};
    for (size_t i = 0; i < g->count; i++) {
        for (size_t l = 0; l < links; l++) {
            size_t j = (size_t)g->links[i][l].id;
            double distance = g->links[i][l].distance;
            double scales = g->scales[i] * g->scales[j];
            double weight = ts_exp(-SHARPNESS * relative_square(distance, scales));
            g->weights[i][l] = weight * (links_to(g, j, i) ? 0.5 : ONE_WAY_WEIGHT);
            degrees[i] += g->weights[i][l];
            degrees[j] += g->weights[i][l];
        }
    }
    for (size_t i = 0; i < g->count; i++)
        for (size_t l = 0; l < links; l++)
            g->weights[i][l] *= SPREAD / sqrt(degrees[i] * degrees[g->links[i][l].id]);
}

/* out = (identity - weights) * in */
static void apply(const graph *g, const double *in, double *out) {
    memcpy(out, in, g->count * sizeof *out);
    for (size_t i = 0; i < g->count; i++) {
        for (size_t l = 0; l < link_count(g); l++) {
            out[i] -= g->weights[i][l] * in[g->links[i][l].id];
            out[g->links[i][l].id] -= g->weights[i][l] * in[i];
        }
    }
}

static double dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Solves for the steady state with a source at the query, by conjugate gradients. */
static void spread_heat(graph *g) {
    double residual[NODES] = {1}, direction[NODES] = {1}, applied[NODES], square = 1;
    for (int step = 0; step < STEPS && square > 1e-30; step++) {
        apply(g, direction, applied);
        double length = square / dot(direction, applied, g->count), previous = square;
        for (size_t i = 0; i < g->count; i++) {
            g->heat[i] += length * direction[i];
            residual[i] -= length * applied[i];
        }
        square = dot(residual, residual, g->count);
        for (size_t i = 0; i < g->count; i++)
            direction[i] = residual[i] + square / previous * direction[i];
    }
}

/* Rows that no heat reaches keep their order. */
static void reorder(graph *g, ts_hit *hits) {
    size_t count = g->count - 1;
    for (size_t i = 0; i < count; i++)
        g->order[i] = (ts_hit){-fmax(g->heat[i + 1], 0), (int64_t)i};
    ts_hits_sort(g->order, count);
    for (size_t i = 0; i < count; i++)
        g->ranked[i] = hits[g->order[i].id];
    memcpy(hits, g->ranked, count * sizeof *hits);
}

ts_status ts_diffusion_reorder(ts_hit *hits, size_t count, ts_hit_distances *between, void *context,
                               ts_error *error) {
    size_t end = count < TS_KNN_DIFFUSION_POOL ? count : TS_KNN_DIFFUSION_POOL;
    /* Copies of the query stay first, and the query's node stands for them. */
    size_t first = 0;
    while (first < end && hits[first].distance == 0)
        first++;
    if (end - first < 2)
        return TS_OK;
    graph *g = calloc(1, sizeof *g);
    if (!g)
        return ts_no_memory(error);
    g->count = end - first + 1;
    ts_status status = link_nodes(g, hits, first, between, context, error);
    if (status == TS_OK) {
        weigh_links(g);
        spread_heat(g);
        reorder(g, hits + first);
    }
    ts_nearest_free(&g->nearest);
    free(g);
    return status;
}
