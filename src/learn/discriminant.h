/* Shrunk linear discriminant analysis, with no eigenvectors.
 *
 * Let W be the covariance within classes, shrunk towards a multiple of the identity (or towards
 * its own diagonal, for values scaled apart), and B the covariance of the classes' means. Giving
 * each discriminant axis, of eigenvalue e, the squared weight e / (1 + e) + floor is the metric (1
 * + floor) inverse(W) - inverse(W + B). The Cholesky factor of that metric is the projection. */
#ifndef TS_LEARN_DISCRIMINANT_H
#define TS_LEARN_DISCRIMINANT_H

#include "learn/focus.h"
#include "learn/space.h"

/* Rows that a fit leaves out. */
typedef struct {
    size_t count;
    const double *points;
    const uint32_t *classes;
} ts_left_out;

/* Matrices are `size` square, and tables have `size` values for each class. */
typedef struct {
    const ts_space *space;
    size_t size, class_count;
    /* Set by ts_discriminant_start, from the whole sample. */
    double *scatter; /* the sum of the points' outer products */
    double *sums;
    /* Set by ts_discriminant_train. */
    double *centre; /* the mean of the classes' means */
    double *means;  /* less the centre */
    double *within, *between;
    /* Set by ts_discriminant_shrink. */
    double *within_inverse, *total_inverse;
    /* Set by ts_discriminant_weigh. */
    double *projection; /* a row for each coordinate, a column for each component */
    float *projected_means;
    /* Set by ts_discriminant_focus. */
    ts_focus focus;
    int16_t *prototypes;
    float offsets[TS_FOCUS_SIZE], stretches[TS_FOCUS_SIZE];
    double *scratch;
} ts_discriminant;

/* These are steps, in order, so that a search over settings repeats only the later ones. The
 * caller frees `out`, also after a failure. */
ts_status ts_discriminant_start(const ts_space *space, const ts_cancel *cancel,
                                ts_discriminant *out, ts_error *error);
void ts_discriminant_train(ts_discriminant *model, const ts_left_out *left_out);
void ts_discriminant_shrink(ts_discriminant *model, double shrinkage);
void ts_discriminant_weigh(ts_discriminant *model, double floor);
void ts_discriminant_focus(ts_discriminant *model, float softness, float pull);
void ts_discriminant_free(ts_discriminant *model);

/* The components of a point, which have a mean squared length of 1 over the training rows. */
void ts_discriminant_project(const ts_discriminant *model, const double *point, float *out);

#endif
