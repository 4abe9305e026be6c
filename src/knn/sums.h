/* Summaries for L1: a row as TS_ROW_SUMS signed sums, each of some of its values, rounded to bytes
 * on a grid that is fitted to its list.
 *
 * Whichever values go to each sum, and with whichever signs, the L1 distance between two rows' sums
 * is no more than that between the rows. The choice is the *plan*: a byte for each value, which is
 * twice the number of its sum, and 1 more if it is subtracted. plan.h learns a good one. */
#ifndef TS_KNN_SUMS_H
#define TS_KNN_SUMS_H

#include "knn/summary.h"

extern const ts_summary_type ts_sum_summaries;

#endif
