/* The dense linear algebra of a lens. LAPACK's sums change order with the CPU, and a lens must be
 * the same bytes everywhere. Matrices are row-major with no gaps. */
#ifndef TS_LEARN_MATRIX_H
#define TS_LEARN_MATRIX_H

#include "learn/kernels.h"

double ts_dot(const double *a, const double *b, size_t count);
double ts_trace(const double *square, size_t size);
void ts_transpose(const double *matrix, size_t rows, size_t columns, double *out);

/* Adds `factor` times the outer product of each of `count` rows with itself to a symmetric matrix.
 */
void ts_add_outer_products(const ts_learn_kernels *kernels, const double *rows, size_t count,
                           size_t size, double factor, double *sum);

/* Replaces a positive definite matrix with the upper triangular U for which it equals U'U. */
void ts_cholesky(const ts_learn_kernels *kernels, double *square, size_t size);

/* Replaces a positive definite matrix with its inverse. `scratch` is as large. */
void ts_invert(const ts_learn_kernels *kernels, double *square, size_t size, double *scratch);

#endif
