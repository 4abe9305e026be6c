#include "learn/space.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "base/random.h"
#include "learn/focus.h"
#include "learn/lens_format.h"
#include "learn/matrix.h"

enum {
    WIDTH = TS_FOCUS_SIZE, /* of a basis */
    POWER_STEPS = 3,
    BASIS_ROWS = 1024, /* about as many rows of the sample decide the basis */
    BLOCK = 32,        /* rows that update the basis in one pass over it */
    BASIS_SEED = 3,
};

/* Times the rows' mean energy in a direction. It keeps the basis at full rank when rows are few. */
static const double BASIS_RIDGE = 1e-3;

static ts_vector vector_of(const ts_space *space, size_t class, size_t row) {
    return ts_examples_vector(space->sample, &space->sample->classes[class].rows[row]);
}

/* Leaves each value's mean in `centres` and its variance in `scales`. */
static void measure_values(ts_space *space) {
    const ts_examples *sample = space->sample;
    double seen = 0;
    for (size_t c = 0; c < sample->class_count; c++) {
        for (size_t r = 0; r < sample->classes[c].count; r++) {
            /* Welford's update, which gives exactly 0 for a constant. */
            const ts_vector vector = vector_of(space, c, r);
            const double share = 1 / ++seen;
            for (size_t i = 0; i < space->inputs; i++) {
                double step = ts_vector_value(&vector, i) - space->centres[i];
                space->centres[i] += step * share;
                space->scales[i] += step * step * (1 - share);
            }
        }
    }
    for (size_t i = 0; i < space->inputs; i++)
        space->scales[i] /= seen;
}

/* Turns the variances in `scales` into factors. */
static void choose_scales(ts_space *space) {
    double largest = 0;
    for (size_t i = 0; i < space->inputs; i++)
        largest = fmax(largest, space->scales[i]);
    for (size_t i = 0; i < space->inputs; i++) {
        double variance = space->scaling == TS_SCALE_APART ? space->scales[i] : largest;
        space->scales[i] = variance > 0 ? 1 / sqrt(variance) : 0;
    }
}

static void scale_row(const ts_space *space, const ts_example *row, double *out) {
    const ts_vector vector = ts_examples_vector(space->sample, row);
    for (size_t i = 0; i < space->inputs; i++)
        out[i] = (ts_vector_value(&vector, i) - space->centres[i]) * space->scales[i];
}

static void project(const ts_space *space, const double *values, double *out) {
    memset(out, 0, WIDTH * sizeof *out);
    space->kernels->add_rows_f64(out, WIDTH, values, space->inputs, space->basis, WIDTH);
}

void ts_space_point(const ts_space *space, const ts_example *row, double *out) {
    if (!space->basis) {
        scale_row(space, row, out);
        return;
    }
    double values[TS_LENS_MAX_INPUTS];
    scale_row(space, row, values);
    project(space, values, out);
}

/* Scratch for finding the basis. */
typedef struct {
    double gram[WIDTH * WIDTH];
    double values[BLOCK][TS_LENS_MAX_INPUTS];
    double points[BLOCK][WIDTH];
    size_t waiting; /* rows in those two */
    double next_basis[];
} power_scratch;

/* Makes the basis's columns orthonormal, by the Cholesky factor of their Gram matrix. */
static ts_status orthonormalize(ts_space *space, double *gram, const ts_cancel *cancel,
                                ts_error *error) {
    memset(gram, 0, sizeof(double[WIDTH][WIDTH]));
    ts_add_outer_products(space->kernels, space->basis, space->inputs, WIDTH, 1, gram);
    ts_cholesky(space->kernels, gram, WIDTH);
    for (size_t i = 0; i < space->inputs; i++) {
        TS_TRY(ts_cancel_step(cancel, i, WIDTH * WIDTH / 8, error));
        double *row = space->basis + i * WIDTH;
        for (size_t k = 0; k < WIDTH; k++) {
            const double *factors = gram + k * WIDTH;
            row[k] /= factors[k];
            const double weight = -row[k];
            space->kernels->add_rows_f64(row + k + 1, WIDTH - k - 1, &weight, 1, factors + k + 1,
                                         WIDTH);
        }
    }
    return TS_OK;
}

static void add_waiting_rows(const ts_space *space, power_scratch *scratch) {
    for (size_t i = 0; i < space->inputs; i++) {
        double column[BLOCK];
        for (size_t k = 0; k < scratch->waiting; k++)
            column[k] = scratch->values[k][i];
        space->kernels->add_rows_f64(scratch->next_basis + i * WIDTH, WIDTH, column,
                                     scratch->waiting, scratch->points[0], WIDTH);
    }
    scratch->waiting = 0;
}

/* Multiplies the basis by the scatter matrix of some rows, without forming that matrix. */
static ts_status power_step(ts_space *space, power_scratch *scratch, const ts_cancel *cancel,
                            ts_error *error) {
    const ts_examples *sample = space->sample;
    const size_t quota = BASIS_ROWS / sample->class_count + 1;
    const size_t cells = space->inputs * WIDTH;
    memset(scratch->next_basis, 0, cells * sizeof(double));
    double energy = 0;
    for (size_t c = 0; c < sample->class_count; c++) {
        for (size_t r = 0; r < sample->classes[c].count && r < quota; r++) {
            TS_TRY(ts_cancel_poll(cancel, error));
            double *values = scratch->values[scratch->waiting];
            scale_row(space, &sample->classes[c].rows[r], values);
            project(space, values, scratch->points[scratch->waiting]);
            energy += ts_dot(values, values, space->inputs);
            if (++scratch->waiting == BLOCK)
                add_waiting_rows(space, scratch);
        }
    }
    add_waiting_rows(space, scratch);
    for (size_t i = 0; energy > 0 && i < cells; i++)
        space->basis[i] = scratch->next_basis[i] * WIDTH / energy + BASIS_RIDGE * space->basis[i];
    return orthonormalize(space, scratch->gram, cancel, error);
}

/* Subspace iteration from a random start. Directions that the rows do not fill stay random. */
static ts_status find_basis(ts_space *space, const ts_cancel *cancel, ts_error *error) {
    const size_t cells = space->inputs * WIDTH;
    assert(space->inputs > WIDTH && cells > 0);
    space->basis = calloc(cells, sizeof *space->basis);
    power_scratch *scratch = calloc(1, sizeof *scratch + cells * sizeof(double));
    ts_status status = space->basis && scratch ? TS_OK : ts_no_memory(error);
    if (status == TS_OK) {
        ts_random random = ts_random_start(BASIS_SEED, 0);
        for (size_t i = 0; i < cells; i++)
            space->basis[i] = ts_random_uniform(&random) - 0.5;
        status = orthonormalize(space, scratch->gram, cancel, error);
    }
    for (int step = 0; status == TS_OK && step < POWER_STEPS; step++)
        status = power_step(space, scratch, cancel, error);
    free(scratch);
    return status;
}

ts_status ts_space_make(const ts_learn_kernels *kernels, const ts_examples *sample,
                        ts_scaling scaling, const ts_cancel *cancel, ts_space *out,
                        ts_error *error) {
    const size_t inputs = sample->kind.length;
    *out = (ts_space){.kernels = kernels, .sample = sample, .scaling = scaling, .inputs = inputs};
    out->size = inputs < WIDTH ? inputs : WIDTH;
    out->centres = calloc(inputs, sizeof *out->centres);
    out->scales = calloc(inputs, sizeof *out->scales);
    if (!out->centres || !out->scales)
        return ts_no_memory(error);
    measure_values(out);
    choose_scales(out);
    return out->size < inputs ? find_basis(out, cancel, error) : TS_OK;
}

void ts_space_free(ts_space *space) {
    free(space->centres);
    free(space->scales);
    free(space->basis);
    *space = (ts_space){0};
}
