/* The earth mover's distance between two point sets of unit mass, with Euclidean ground distance.
 */
#ifndef TS_EMD_EXACT_H
#define TS_EMD_EXACT_H

#include "base/cancel.h"
#include "emd/points.h"
#include "simd/cpu.h"

enum { TS_EXACT_MAX_POINTS = 4096 };

/* `a` and `b` have the same dimensions. Swapping them gives the same bits. */
ts_status ts_emd_exact(const ts_points *a, const ts_points *b, ts_cpu cpu, const ts_cancel *cancel,
                       double *out, ts_error *error);

#endif
