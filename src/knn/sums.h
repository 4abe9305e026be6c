/* A row as TS_ROW_SUMS signed sums, each of some of its values.
 *
 * Whichever values go to each sum, and with whichever signs, the L1 distance between two rows' sums
 * is no more than that between the rows. It is little less when the values of a sum move together,
 * so the choice is learned from a sample. It changes the speed of a search and never the result,
 * and it is not stored. */
#ifndef TS_KNN_SUMS_H
#define TS_KNN_SUMS_H

#include "knn/rows.h"

/* Sums of floats are scaled by this, so that neither they nor their distances overflow. */
#define TS_FLOAT_SUM_SCALE 0x1p-20

typedef struct {
    uint32_t
        ends[2 * TS_ROW_SUMS]; /* in `order`: of each sum's added values, then its subtracted */
    uint16_t order[];          /* every value's index */
} ts_sum_plan;

/* The most samples worth giving to ts_sum_plan_new. */
size_t ts_sum_plan_samples(const ts_space *space);

/* Learns from the differences a[i] - b[i] between `count` pairs of rows. Null when out of memory.
 * The caller frees it. */
ts_sum_plan *ts_sum_plan_new(const ts_space *space, const uint8_t *const *a,
                             const uint8_t *const *b, size_t count);

void ts_sum_row(const ts_space *space, const ts_sum_plan *plan, const uint8_t *row,
                float sums[TS_ROW_SUMS]);

static inline double ts_row_value(const ts_space *space, const uint8_t *row, size_t index) {
    return space->floats ? (double)ts_load_f32(row + index * sizeof(float)) : row[index];
}

#endif
