/* Summaries for L2 and cosine on floats: a row's residual from its centroid, as a byte for each
 * value. The top four bits are in the first plane, after the row's ts_residual, and the rest in the
 * second. With q and r the residuals of the query and the row,
 *
 *   separation² = |q|² + |r|² - 2 q·r,
 *
 * and the codes give q·r to within what the Cauchy-Schwarz inequality allows their errors. */
#ifndef TS_KNN_RESIDUALS_H
#define TS_KNN_RESIDUALS_H

#include "knn/summary.h"

extern const ts_summary_type ts_residual_summaries;

#endif
