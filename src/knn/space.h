/* What all the vectors of an index share: their shape and their metric.
 *
 * The index is laid out by *separation*, which obeys the triangle inequality, is quick to compute,
 * and rises with the metric's distance. Only results carry the distance itself. */
#ifndef TS_KNN_SPACE_H
#define TS_KNN_SPACE_H

#include "knn/kernels.h"
#include "vector/vector.h"

typedef struct ts_summary_type ts_summary_type;

/* All that the index knows of a metric. metric.c has the table. */
typedef struct {
    const char *name;
    ts_kernel_set kernels; /* which measure the separation */
    bool directional;      /* rows count as unit vectors */
    double doubt;          /* more than a separation can err by, beyond a tiny share of itself */

    /* The very number that texsim_distance gives. Null if that is the separation. */
    double (*distance)(ts_element element, const uint8_t *a, const uint8_t *b, size_t length);
    double (*separation_of)(double distance);
    double (*distance_of)(double separation); /* to within rounding */

    const ts_summary_type *u8_summaries, *f32_summaries; /* null for none */
} ts_knn_metric;

typedef struct {
    bool floats;
    size_t length;   /* values in a row */
    size_t row_size; /* their bytes */
    const ts_knn_metric *metric;
    const ts_row_kernels *row_kernels;
    const ts_code_kernels *kernels;
    const ts_summary_type *summaries; /* null if rows are quicker to compare whole */
} ts_knn_space;

/* A separation is a sum of at most 65,536 doubles, so it errs by a far smaller share than this. */
#define TS_SEPARATION_DOUBT 1e-9

/* From `query` to each of `count` rows that lie one after another. */
static inline void ts_separations(const ts_knn_space *space, const uint8_t *query,
                                  const uint8_t *rows, size_t count, double *out) {
    space->row_kernels->to_run(query, space->length, rows, count, out);
}

static inline double ts_separation(const ts_knn_space *space, const uint8_t *a, const uint8_t *b) {
    double separation;
    ts_separations(space, a, b, 1, &separation);
    return separation;
}

static inline double ts_knn_space_distance(const ts_knn_space *space, const uint8_t *a,
                                           const uint8_t *b) {
    if (!space->metric->distance)
        return ts_separation(space, a, b);
    return space->metric->distance(space->floats ? TS_F32 : TS_U8, a, b, space->length);
}

static inline double ts_row_value(const ts_knn_space *space, const uint8_t *row, size_t index) {
    return space->floats ? (double)ts_load_f32(row + index * sizeof(float)) : row[index];
}

#endif
