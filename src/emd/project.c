#include "emd/project.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/buffer.h"
#include "base/random.h"

/* Streams of the seed. */
enum { SIGNS = 0x4A4C0001, SPARSE_MATRIX, GAUSSIAN_MATRIX };

void ts_walsh_hadamard(double *values, size_t count) {
    for (size_t span = 1; span < count; span *= 2) {
        for (size_t start = 0; start < count; start += 2 * span) {
            for (size_t i = start; i < start + span; i++) {
                double sum = values[i] + values[i + span];
                values[i + span] = values[i] - values[i + span];
                values[i] = sum;
            }
        }
    }
    double scale = 1 / sqrt((double)count);
    for (size_t i = 0; i < count; i++)
        values[i] *= scale;
}

static ts_status store(double value, float *out, ts_error *error) {
    if (fabs(value) > FLT_MAX)
        return ts_fail(error, TS_INVALID,
                       "a projected value is too large for f32; scale the points down");
    *out = (float)value;
    return TS_OK;
}

/* One row of the matrix at a time, so that the matrix is never held. */
static ts_status project_gaussian(const ts_projection *projection, const ts_points *points,
                                  double *row, const ts_cancel *cancel, float *out,
                                  ts_error *error) {
    ts_random random = ts_random_start(projection->seed, GAUSSIAN_MATRIX);
    double scale = 1 / sqrt(projection->dims);
    for (size_t axis = 0; axis < projection->dims; axis++) {
        for (size_t i = 0; i < points->dims; i++)
            row[i] = ts_random_normal(&random);
        for (size_t point = 0; point < points->count; point++) {
            TS_TRY(ts_cancel_step(cancel, point, points->dims, error));
            double sum = 0;
            for (size_t i = 0; i < points->dims; i++)
                sum += row[i] * ts_point_value(points, point, i);
            TS_TRY(store(sum * scale, &out[point * projection->dims + axis], error));
        }
    }
    return TS_OK;
}

typedef struct {
    uint32_t row, column;
    double sign;
} entry;

typedef struct {
    size_t columns; /* the points' dimensions, padded to a power of two */
    double density;
    ts_buffer entries; /* in row order */
} sparse_matrix;

/* About 2 log2(columns) entries in a row: few, yet a row is almost never empty. */
static sparse_matrix plan_matrix(size_t dims) {
    sparse_matrix matrix = {.columns = 1};
    size_t per_row = 0;
    for (; matrix.columns < dims; matrix.columns *= 2)
        per_row += 2;
    matrix.density = per_row ? (double)per_row / (double)matrix.columns : 1;
    return matrix;
}

static ts_status draw_matrix(const ts_projection *projection, sparse_matrix *matrix,
                             const ts_cancel *cancel, ts_error *error) {
    ts_random random = ts_random_start(projection->seed, SPARSE_MATRIX);
    for (uint32_t row = 0; row < projection->dims; row++) {
        TS_TRY(ts_cancel_step(cancel, row, matrix->columns, error));
        for (uint32_t column = 0; column < matrix->columns; column++) {
            double draw = ts_random_uniform(&random);
            entry drawn = {row, column, draw < matrix->density / 2 ? 1 : -1};
            if (draw < matrix->density)
                TS_TRY(ts_buffer_append(&matrix->entries, &drawn, sizeof drawn, error));
        }
    }
    return TS_OK;
}

/* `spread` has room for twice the matrix's columns. */
static ts_status project_hadamard(const ts_projection *projection, const ts_points *points,
                                  const sparse_matrix *matrix, double *spread,
                                  const ts_cancel *cancel, float *out, ts_error *error) {
    const entry *entries = (const void *)matrix->entries.data;
    size_t entry_count = matrix->entries.size / sizeof(entry);
    double scale = 1 / sqrt(matrix->density * projection->dims);
    double *signs = spread + matrix->columns;
    ts_random random = ts_random_start(projection->seed, SIGNS);
    for (size_t i = 0; i < points->dims; i++)
        signs[i] = ts_random_below(&random, 2) ? -1 : 1;

    for (size_t point = 0; point < points->count; point++) {
        TS_TRY(ts_cancel_step(cancel, point, 8 * matrix->columns + entry_count, error));
        for (size_t i = 0; i < matrix->columns; i++)
            spread[i] = i < points->dims ? signs[i] * ts_point_value(points, point, i) : 0;
        ts_walsh_hadamard(spread, matrix->columns);
        size_t next = 0;
        for (size_t axis = 0; axis < projection->dims; axis++) {
            double sum = 0;
            for (; next < entry_count && entries[next].row == axis; next++)
                sum += entries[next].sign * spread[entries[next].column];
            TS_TRY(store(sum * scale, out++, error));
        }
    }
    return TS_OK;
}

ts_status ts_project(const ts_projection *projection, const ts_points *points,
                     const ts_cancel *cancel, float *out, ts_error *error) {
    sparse_matrix matrix = plan_matrix(points->dims);
    double *scratch = calloc(2 * matrix.columns, sizeof *scratch);
    if (!scratch)
        return ts_no_memory(error);
    ts_status status;
    if (projection->transform == TS_GAUSSIAN) {
        status = project_gaussian(projection, points, scratch, cancel, out, error);
    } else {
        status = draw_matrix(projection, &matrix, cancel, error);
        if (status == TS_OK)
            status = project_hadamard(projection, points, &matrix, scratch, cancel, out, error);
    }
    ts_buffer_free(&matrix.entries);
    free(scratch);
    return status;
}
