/* The count with the best mean silhouette. A point's silhouette is (b - a) / max(a, b), for its
 * mean distance a to the rest of its group and b to the nearest other group, and 0 if it is alone.
 */
#include "learn/cluster/count.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/maths.h"

enum { MOST = TS_MOST_CHOSEN_GROUPS };

/* Silhouettes are summed as integers, so that the sums do not depend on the threads. */
static const double SILHOUETTE_UNIT = 1 << 30;

/* Noise in many dimensions reaches the first of these, and the second more when it is cut into
 * single points. A silhouette under that means one group. */
static const double NOISE = 0.03;
static const double NOISE_OF_SMALL_GROUPS = 0.1;

/* Under this the curve is so flat that its peak often lies at either end. Counts far from a rule of
 * thumb are then marked down, the more the weaker the groups. */
static const double CLEAR_STRUCTURE = 0.5;
static const double MOST_MARKDOWN = 0.25; /* for each factor of e in the count */

typedef struct {
    const ts_tree *tree;
    const ts_floats *squares;
    size_t finest; /* the largest count that is tried */
    uint32_t group_of[TS_TREE_MAX_LEAVES];
    uint32_t sizes[MOST];
    int64_t totals[][MOST + 1]; /* for each worker and count */
} survey;

/* One point's total distance to each group, as the groups merge. */
typedef struct {
    double sums[MOST];
    uint32_t sizes[MOST];
    size_t own, nearest;
} outlook;

static double mean_distance(const outlook *view, size_t group) {
    return view->sums[group] / view->sizes[group];
}

static void find_nearest_group(outlook *view, size_t count) {
    double least = INFINITY;
    for (size_t group = 0; group < count; group++) {
        if (group != view->own && mean_distance(view, group) < least) {
            least = mean_distance(view, group);
            view->nearest = group;
        }
    }
}

static double silhouette(const outlook *view) {
    if (view->sizes[view->own] < 2)
        return 0;
    const double inside = view->sums[view->own] / (view->sizes[view->own] - 1);
    const double outside = mean_distance(view, view->nearest);
    const double larger = inside > outside ? inside : outside;
    return larger > 0 ? (outside - inside) / larger : 0;
}

/* Adds a point's silhouette at every count to `totals`. */
static void follow_point(const survey *self, size_t point, int64_t *totals) {
    const size_t leaves = self->tree->leaves;
    const float *squares = ts_floats_row(self->squares, point);
    outlook view = {.own = self->group_of[point]};
    memcpy(view.sizes, self->sizes, sizeof view.sizes);
    for (size_t i = 0; i < leaves; i++)
        view.sums[self->group_of[i]] += sqrtf(squares[i]);
    find_nearest_group(&view, self->finest);
    for (size_t count = self->finest; count >= 2; count--) {
        totals[count] += (int64_t)(silhouette(&view) * SILHOUETTE_UNIT);
        /* A cut numbers its groups from the root down, so the next to go is the last. */
        const size_t gone = count - 1;
        const size_t kept = self->group_of[self->tree->merges[leaves - count].kept];
        view.sums[kept] += view.sums[gone];
        view.sizes[kept] += view.sizes[gone];
        if (view.own == gone)
            view.own = kept;
        /* Two other groups cannot merge into a nearer one. */
        if (view.nearest == gone || view.nearest == kept)
            find_nearest_group(&view, count - 1);
    }
}

static void follow_points(void *context, size_t first, size_t end, unsigned worker) {
    survey *self = context;
    for (size_t point = first; point < end; point++)
        follow_point(self, point, self->totals[worker]);
}

static size_t best_count(const survey *self, unsigned workers) {
    const double leaves = (double)self->tree->leaves;
    double means[MOST + 1];
    double peak = 0;
    for (size_t count = 2; count <= self->finest; count++) {
        int64_t total = 0;
        for (unsigned worker = 0; worker < workers; worker++)
            total += self->totals[worker][count];
        means[count] = (double)total / SILHOUETTE_UNIT / leaves;
        peak = fmax(peak, means[count]);
    }
    const double weakness = fmin(fmax(2 * (1 - peak / CLEAR_STRUCTURE), 0), 1);
    const double rule_of_thumb = sqrt(leaves) / 2;
    size_t best = 1;
    double best_score = 0;
    for (size_t count = 2; count <= self->finest; count++) {
        const double away = fabs(ts_log((double)count / rule_of_thumb));
        const double score = means[count] * ts_exp(-MOST_MARKDOWN * weakness * away);
        const double noise = NOISE + NOISE_OF_SMALL_GROUPS * (double)count / leaves;
        if (means[count] > noise && score > best_score) {
            best = count;
            best_score = score;
        }
    }
    return best;
}

ts_status ts_choose_group_count(const ts_crew *crew, const ts_tree *tree, const ts_floats *squares,
                                size_t *out, ts_error *error) {
    *out = 1;
    if (tree->leaves < 3)
        return TS_OK;
    survey *self = calloc(1, sizeof *self + crew->threads * sizeof *self->totals);
    if (!self)
        return ts_no_memory(error);
    self->tree = tree;
    self->squares = squares;
    self->finest = 2 * tree->leaves / 3 < MOST ? 2 * tree->leaves / 3 : MOST;
    ts_tree_cut(tree, self->finest, self->group_of);
    for (size_t i = 0; i < tree->leaves; i++)
        self->sizes[self->group_of[i]]++;
    ts_status status = ts_crew_run(crew, tree->leaves, follow_points, self, error);
    if (status == TS_OK)
        *out = best_count(self, crew->threads);
    free(self);
    return status;
}
