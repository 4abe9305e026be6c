/* Files rows into lists, which is also the only training that the index needs.
 *
 * A row joins the tail of the nearest list. When the tail is long the list is *regrouped*, together
 * with any others that are due: it splits if it is too large, its centroid moves to the mean, and
 * rows that are now nearer to another centroid go there. That is k-means, a step at a time and only
 * where rows arrive, so the order of their arrival matters little. */
#ifndef TS_KNN_FILING_H
#define TS_KNN_FILING_H

#include "knn/state.h"

/* Adds rows that are in no list. */
ts_status ts_filing_add(ts_knn *knn, const ts_rows *rows, ts_error *error);

/* Takes a row out of the list that has it. */
ts_status ts_filing_remove(ts_knn *knn, size_t slot, int64_t rowid, ts_error *error);

/* Regroups every list with this many rounds of k-means, and with a new plan. */
ts_status ts_filing_regroup_all(ts_knn *knn, size_t rounds, ts_error *error);

#endif
