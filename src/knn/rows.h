/* Dense vectors of one kind that lie one after another, each with a number. */
#ifndef TS_KNN_ROWS_H
#define TS_KNN_ROWS_H

#include "knn/kernels.h"
#include "knn/nearest.h"
#include "vector/vector.h"

/* What all the vectors of an index share. */
typedef struct {
    bool floats;
    size_t length;   /* values in a row */
    size_t row_size; /* their bytes */
    const ts_knn_kernels *kernels;
    const ts_row_kernels *row_kernels;
} ts_space;

ts_space ts_space_of(const ts_kind *kind, ts_cpu cpu);

/* Start from {0}. */
typedef struct {
    size_t count, capacity;
    int64_t *ids;    /* the start of the one allocation */
    uint8_t *values; /* on a cache line, so that a row touches as few as it can */
} ts_rows;

static inline uint8_t *ts_row(const ts_space *space, const ts_rows *rows, size_t index) {
    return rows->values + index * space->row_size;
}

static inline void ts_distances_to(const ts_space *space, const uint8_t *query, const uint8_t *rows,
                                   size_t count, double *out) {
    space->row_kernels->to_run(query, space->length, rows, count, out);
}

static inline double ts_distance_to(const ts_space *space, const uint8_t *a, const uint8_t *b) {
    double distance;
    ts_distances_to(space, a, b, 1, &distance);
    return distance;
}

ts_status ts_rows_reserve(const ts_space *space, ts_rows *rows, size_t extra, ts_error *error);
void ts_rows_free(ts_rows *rows);

/* These keep the order of the other rows. `values` must not lie in `rows`. */
ts_status ts_rows_insert(const ts_space *space, ts_rows *rows, size_t index, int64_t id,
                         const uint8_t *values, ts_error *error);
void ts_rows_remove(const ts_space *space, ts_rows *rows, size_t index);

static inline ts_status ts_rows_append(const ts_space *space, ts_rows *rows, int64_t id,
                                       const uint8_t *values, ts_error *error) {
    return ts_rows_insert(space, rows, rows->count, id, values, error);
}

/* Moves each row whose mark is set to the end of `out`. */
ts_status ts_rows_extract(const ts_space *space, ts_rows *rows, const bool *marks, ts_rows *out,
                          ts_error *error);

/* The index of the row with this id, or rows->count. */
size_t ts_rows_find(const ts_rows *rows, int64_t id);

/* For rising ids: the index of the first that is not below `id`. */
size_t ts_ids_seek(const int64_t *ids, size_t count, int64_t id);

/* The mean of at least one row, from their totals or from the rows themselves. */
void ts_mean_of_totals(const ts_space *space, const double *totals, size_t count, uint8_t *out);
ts_status ts_rows_mean(const ts_space *space, const ts_rows *rows, uint8_t *out, ts_error *error);

/* The first of at least one row that is nearest to `point`. */
ts_hit ts_rows_nearest(const ts_space *space, const ts_rows *rows, const uint8_t *point);

/* The distance from `centroid` to the furthest row. */
double ts_rows_radius(const ts_space *space, const ts_rows *rows, const uint8_t *centroid);

/* Cuts at least two rows into two clusters, and moves the smaller to the empty `out`. That has at
 * least a fifth of them, even if all are equal. */
ts_status ts_rows_split(const ts_space *space, ts_rows *rows, ts_rows *out, ts_error *error);

#endif
