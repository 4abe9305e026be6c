/* Re-ranking by diffusion. The query and its nearest rows are the nodes of a graph in which each
 * links to its own nearest. Heat spreads from the query along the links, so rows that are tied to
 * it through many others rise above rows that are merely close. */
#include <math.h>
#include <stdlib.h>

#include "base/maths.h"
#include "knn/state.h"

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
    double distances[NODES];
    ts_hit order[NODES], ranked[NODES];
} graph;

static ts_status gather(ts_knn *knn, const uint8_t *query, const ts_hit *hits, size_t count,
                        ts_rows *nodes, ts_error *error) {
    TS_TRY(ts_rows_reserve(knn->space, nodes, count + 1, error));
    TS_TRY(ts_rows_append(knn->space, nodes, 0, query, error));
    for (size_t i = 0; i < count; i++) {
        const uint8_t *values;
        TS_TRY(ts_knn_get(knn, hits[i].id, &values, error));
        if (!values)
            return ts_fail(error, TS_CORRUPT, "a bucket holds a row that was deleted");
        TS_TRY(ts_rows_append(knn->space, nodes, hits[i].id, values, error));
    }
    return TS_OK;
}

static size_t link_count(const graph *g) {
    return g->count - 1 < LINKS ? g->count - 1 : LINKS;
}

static ts_status link_nodes(ts_knn *knn, const ts_rows *nodes, graph *g, ts_error *error) {
    for (size_t i = 0; i < g->count; i++) {
        ts_distances_to(knn->space, ts_row(knn->space, nodes, i), nodes->values, g->count,
                        g->distances);
        ts_nearest_start(&knn->route, SCALE_RANK, INFINITY);
        for (size_t j = 0; j < g->count; j++)
            if (j != i)
                TS_TRY(ts_nearest_offer(&knn->route, (ts_hit){g->distances[j], (int64_t)j}, error));
        ts_nearest_sort(&knn->route);
        memcpy(g->links[i], knn->route.hits, link_count(g) * sizeof(ts_hit));
        g->scales[i] = knn->route.hits[knn->route.count - 1].distance;
        TS_TRY(ts_knn_pace(knn, g->count * knn->space->row_size, error));
    }
    return TS_OK;
}

static bool links_to(const graph *g, size_t from, size_t to) {
    for (size_t l = 0; l < link_count(g); l++)
        if ((size_t)g->links[from][l].id == to)
            return true;
    return false;
}

/* Each link carries heat both ways, so a mutual pair's two links have half its weight each. */
static void weigh_links(graph *g) {
    size_t links = link_count(g);
    double degrees[NODES] = {0};
    for (size_t i = 0; i < g->count; i++) {
        for (size_t l = 0; l < links; l++) {
            size_t j = (size_t)g->links[i][l].id;
            double distance = g->links[i][l].distance;
            double reach = g->scales[i] * g->scales[j];
            double ratio = distance == 0 ? 0 : reach > 0 ? distance * distance / reach : INFINITY;
            double weight = ts_exp(-SHARPNESS * (ratio < 20 ? ratio : 20));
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

ts_status ts_knn_diffuse(ts_knn *knn, const uint8_t *query, ts_nearest *result, ts_error *error) {
    size_t end = result->count < TS_KNN_DIFFUSION_POOL ? result->count : TS_KNN_DIFFUSION_POOL;
    /* Copies of the query stay first, and the query's node stands for them. */
    size_t first = 0;
    while (first < end && result->hits[first].distance == 0)
        first++;
    if (end - first < 2)
        return TS_OK;
    graph *g = calloc(1, sizeof *g);
    if (!g)
        return ts_no_memory(error);
    g->count = end - first + 1;
    ts_rows nodes = {0};
    ts_status status = gather(knn, query, result->hits + first, end - first, &nodes, error);
    if (status == TS_OK)
        status = link_nodes(knn, &nodes, g, error);
    if (status == TS_OK) {
        weigh_links(g);
        spread_heat(g);
        reorder(g, result->hits + first);
    }
    ts_rows_free(&nodes);
    free(g);
    return status;
}
