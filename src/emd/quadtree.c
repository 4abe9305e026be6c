/* A cell's coordinate is its side times the mass inside it. The few cells that hold the origin take
 * the mass outside them instead, which changes no distance. Without that, every vector would share
 * the same huge values from the cells that hold everything, and they would swamp any hash or
 * cosine. */
#include "emd/quadtree.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "base/random.h"

enum { SHIFT_STREAM = 0x51540001, LEVEL_BITS = 6 };

typedef struct {
    const ts_quadtree *tree;
    const ts_points *points;
    uint32_t *positions; /* on the shifted grid: of each point, and last of the origin */
    uint64_t *keys;      /* of each point's cell at one level */
} placement;

static ts_status outside(const ts_quadtree *tree, size_t point, double value, ts_error *error) {
    char value_text[TS_NUMBER_TEXT];
    char reach_text[TS_NUMBER_TEXT];
    ts_format_real(tree->cell * tree->grid / 2, reach_text);
    return ts_fail(error, TS_INVALID,
                   "point %zu has the value %s, outside the grid from -%s to %s; raise the option "
                   "cell or grid",
                   point + 1, ts_format_float((float)value, value_text), reach_text, reach_text);
}

static ts_status place(const placement *work, const ts_cancel *cancel, ts_error *error) {
    const ts_quadtree *tree = work->tree;
    const ts_points *points = work->points;
    double reach = tree->grid / 2.0;
    ts_random random = ts_random_start(tree->seed, SHIFT_STREAM);
    for (size_t axis = 0; axis < points->dims; axis++) {
        TS_TRY(ts_cancel_step(cancel, axis, points->count, error));
        /* A shift of `grid` itself would put the grid's far edge outside the root. */
        uint32_t shift = ts_random_below(&random, tree->grid);
        for (size_t point = 0; point <= points->count; point++) {
            double value = point < points->count ? ts_point_value(points, point, axis) : 0;
            double step = floor(value / tree->cell + 0.5);
            if (fabs(step) > reach)
                return outside(tree, point, value, error);
            work->positions[point * points->dims + axis] = (uint32_t)(step + reach) + shift;
        }
    }
    return TS_OK;
}

static int by_key(const void *a, const void *b) {
    uint64_t left = *(const uint64_t *)a;
    uint64_t right = *(const uint64_t *)b;
    return (left > right) - (left < right);
}

static ts_status add_level(const placement *work, unsigned level, const ts_cancel *cancel,
                           ts_buffer *out, ts_error *error) {
    const size_t count = work->points->count;
    const size_t dims = work->points->dims;
    for (size_t point = 0; point <= count; point++) {
        TS_TRY(ts_cancel_step(cancel, point, dims, error));
        uint64_t hash = level;
        for (size_t axis = 0; axis < dims; axis++)
            hash = ts_hash_step(hash, work->positions[point * dims + axis] >> level);
        work->keys[point] = (uint64_t)level << (64 - LEVEL_BITS) | hash >> LEVEL_BITS;
    }
    uint64_t origin = work->keys[count];
    qsort(work->keys, count + 1, sizeof *work->keys, by_key);

    /* Mass that changes cell pays for two cells, which must add up to at least a diagonal. */
    double side = ldexp(work->tree->cell, (int)level) * (dims > 4 ? sqrt((double)dims) / 2 : 1);
    for (size_t first = 0, end = 0; first <= count; first = end) {
        while (end <= count && work->keys[end] == work->keys[first])
            end++;
        size_t held = work->keys[first] == origin ? count + 1 - (end - first) : end - first;
        ts_quadtree_cell cell = {work->keys[first], (float)((double)held / (double)count * side)};
        /* The root is always 0, and is kept so that no vector is empty. */
        if (held > 0 || UINT64_C(1) << level > work->tree->grid)
            TS_TRY(ts_buffer_append(out, &cell, sizeof cell, error));
    }
    return TS_OK;
}

static ts_status add_levels(const placement *work, size_t limit, const ts_cancel *cancel,
                            ts_buffer *out, ts_error *error) {
    TS_TRY(place(work, cancel, error));
    for (unsigned level = 0; UINT64_C(1) << level <= 2 * (uint64_t)work->tree->grid; level++) {
        TS_TRY(add_level(work, level, cancel, out, error));
        if (out->size / sizeof(ts_quadtree_cell) > limit)
            return ts_fail(error, TS_INVALID,
                           "the points occupy more than %zu cells, the limit for a vector; raise "
                           "the option cell, or use fewer points",
                           limit);
    }
    return TS_OK;
}

ts_status ts_quadtree_embed(const ts_quadtree *tree, const ts_points *points, size_t limit,
                            const ts_cancel *cancel, ts_buffer *out, ts_error *error) {
    if (points->count > TS_QUADTREE_MAX_POINTS)
        return ts_fail(error, TS_INVALID, "%zu points; the limit is %d", points->count,
                       TS_QUADTREE_MAX_POINTS);
    placement work = {tree, points, malloc((points->count + 1) * points->dims * sizeof(uint32_t)),
                      malloc((points->count + 1) * sizeof(uint64_t))};
    ts_status status = work.positions && work.keys ? add_levels(&work, limit, cancel, out, error)
                                                   : ts_no_memory(error);
    free(work.positions);
    free(work.keys);
    return status;
}
