/* 2-means under the L1 distance, with a floor on the size of each cluster. */
#include <stdlib.h>

#include "knn/nearest.h"
#include "knn/rows.h"

enum { ROUNDS = 5, SMALLEST_SHARE = 5 };

typedef struct {
    const ts_space *space;
    const ts_rows *rows;
    uint8_t *centroids; /* two */
    double *totals;     /* of each cluster's values */
    ts_hit *leanings;   /* how much nearer each row is to the second centroid than to the first */
    bool *second;       /* each row's cluster */
} cutter;

static const uint8_t *furthest_from(const cutter *cut, const uint8_t *point) {
    ts_hit best = {0, 0};
    for (size_t i = 0; i < cut->rows->count; i++) {
        double distance = ts_distance_to(cut->space, point, ts_row(cut->space, cut->rows, i));
        if (distance > best.distance)
            best = (ts_hit){distance, (int64_t)i};
    }
    return ts_row(cut->space, cut->rows, (size_t)best.id);
}

/* Marks the second cluster and returns its size, which is from `least` to count - `least`. */
static size_t assign(const cutter *cut, size_t least) {
    size_t count = cut->rows->count, size = 0, ties = 0;
    for (size_t i = 0; i < count; i++) {
        double to[2];
        ts_distances_to(cut->space, ts_row(cut->space, cut->rows, i), cut->centroids, 2, to);
        cut->leanings[i] = (ts_hit){to[0] - to[1], (int64_t)i};
        cut->second[i] = to[0] == to[1] ? ties++ % 2 : to[1] < to[0];
        size += cut->second[i];
    }
    if (size >= least && size <= count - least)
        return size;
    size = size < least ? least : count - least;
    ts_hits_sort(cut->leanings, count);
    for (size_t i = 0; i < count; i++)
        cut->second[cut->leanings[i].id] = i >= count - size;
    return size;
}

static void recentre(const cutter *cut, size_t second_size) {
    const ts_space *space = cut->space;
    size_t count = cut->rows->count;
    memset(cut->totals, 0, 2 * space->length * sizeof *cut->totals);
    for (size_t i = 0; i < count; i++)
        space->row_kernels->add_rows(ts_row(space, cut->rows, i), 1, space->length,
                                     cut->totals + cut->second[i] * space->length);
    ts_mean_of_totals(space, cut->totals, count - second_size, cut->centroids);
    ts_mean_of_totals(space, cut->totals + space->length, second_size,
                      cut->centroids + space->row_size);
}

static void mark_smaller_cluster(const cutter *cut) {
    size_t count = cut->rows->count, row_size = cut->space->row_size;
    memcpy(cut->centroids, furthest_from(cut, cut->rows->values), row_size);
    memcpy(cut->centroids + row_size, furthest_from(cut, cut->centroids), row_size);
    /* The seeds are outliers, so the first cut is even. */
    size_t size = assign(cut, count / 2);
    for (int round = 1; round < ROUNDS; round++) {
        recentre(cut, size);
        size = assign(cut, (count + SMALLEST_SHARE - 1) / SMALLEST_SHARE);
    }
    if (size > count - size)
        for (size_t i = 0; i < count; i++)
            cut->second[i] = !cut->second[i];
}

ts_status ts_rows_split(const ts_space *space, ts_rows *rows, ts_rows *out, ts_error *error) {
    cutter cut = {space,
                  rows,
                  malloc(2 * space->row_size),
                  malloc(2 * space->length * sizeof(double)),
                  malloc(rows->count * sizeof(ts_hit)),
                  malloc(rows->count * sizeof(bool))};
    ts_status status =
        cut.centroids && cut.totals && cut.leanings && cut.second ? TS_OK : ts_no_memory(error);
    if (status == TS_OK) {
        mark_smaller_cluster(&cut);
        status = ts_rows_extract(space, rows, cut.second, out, error);
    }
    free(cut.centroids);
    free(cut.totals);
    free(cut.leanings);
    free(cut.second);
    return status;
}
