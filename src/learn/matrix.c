#include "learn/matrix.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    BLOCK_ROWS = 64, /* taken together, so that they stay in the cache */
    STRIP = 8,       /* a triangle's rows start at multiples of this, to fill whole registers */
};

double ts_dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

double ts_trace(const double *square, size_t size) {
    double sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += square[i * size + i];
    return sum;
}

void ts_transpose(const double *matrix, size_t rows, size_t columns, double *out) {
    for (size_t top = 0; top < rows; top += STRIP)
        for (size_t j = 0; j < columns; j++)
            for (size_t i = top; i < top + STRIP && i < rows; i++)
                out[j * rows + i] = matrix[i * columns + j];
}

/* Adds the sum of factor * column[k * size] * rows[k * size + j], over `count` rows, to out[j]. */
static void add_rows_by_column(const ts_learn_kernels *kernels, double *out, size_t width,
                               double factor, const double *column, size_t count,
                               const double *rows, size_t size) {
    for (size_t first = 0; first < count; first += BLOCK_ROWS) {
        double weights[BLOCK_ROWS];
        size_t taken = count - first < BLOCK_ROWS ? count - first : BLOCK_ROWS;
        for (size_t k = 0; k < taken; k++)
            weights[k] = factor * column[(first + k) * size];
        kernels->add_rows_f64(out, width, weights, taken, rows + first * size, size);
    }
}

void ts_add_outer_products(const ts_learn_kernels *kernels, const double *rows, size_t count,
                           size_t size, double factor, double *sum) {
    for (size_t first = 0; first < count; first += BLOCK_ROWS) {
        const double *block = rows + first * size;
        size_t taken = count - first < BLOCK_ROWS ? count - first : BLOCK_ROWS;
        for (size_t i = 0; i < size; i++) {
            size_t left = i - i % STRIP;
            add_rows_by_column(kernels, sum + i * size + left, size - left, factor, block + i,
                               taken, block + left, size);
        }
    }
    for (size_t top = 0; top < size; top += STRIP)
        for (size_t j = top + 1; j < size; j++)
            for (size_t i = top; i < top + STRIP && i < j; i++)
                sum[j * size + i] = sum[i * size + j];
}

void ts_cholesky(const ts_learn_kernels *kernels, double *square, size_t size) {
    for (size_t i = 0; i < size; i++) {
        double *row = square + i * size;
        const double least_pivot = row[i] * DBL_EPSILON + DBL_MIN; /* rounding can give less */
        const size_t left = i - i % STRIP;
        add_rows_by_column(kernels, row + left, size - left, -1, square + i, i, square + left,
                           size);
        const double pivot = sqrt(row[i] > least_pivot ? row[i] : least_pivot);
        const double reciprocal = 1 / pivot;
        memset(row, 0, i * sizeof *row);
        row[i] = pivot;
        for (size_t j = i + 1; j < size; j++)
            row[j] *= reciprocal;
    }
}

void ts_invert(const ts_learn_kernels *kernels, double *square, size_t size, double *scratch) {
    ts_cholesky(kernels, square, size);
    /* Forward substitution gives L, the inverse of U'. The inverse of U'U is then L'L. */
    double *lower = scratch;
    memset(lower, 0, size * size * sizeof *lower);
    for (size_t i = 0; i < size; i++) {
        double *row = lower + i * size;
        size_t width = (i + STRIP) / STRIP * STRIP;
        row[i] = 1;
        add_rows_by_column(kernels, row, width < size ? width : size, -1, square + i, i, lower,
                           size);
        const double reciprocal = 1 / square[i * size + i];
        for (size_t j = 0; j <= i; j++)
            row[j] *= reciprocal;
    }
    memset(square, 0, size * size * sizeof *square);
    ts_add_outer_products(kernels, lower, size, size, 1, square);
}
