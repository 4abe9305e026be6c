/* Learns which values share a sum (sums.h). The sums lose little of a distance when the values of
 * each move together. A plan changes the speed of an exact search, and never its result. */
#ifndef TS_KNN_PLAN_H
#define TS_KNN_PLAN_H

#include "knn/directory.h"

/* Learns from some `members`, each against the centroid of its slot, and from the directory's own
 * centroids. Null when out of memory. The caller frees it. */
uint8_t *ts_sum_plan_learn(const ts_directory *directory, const ts_member *members, size_t count);

#endif
