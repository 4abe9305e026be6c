/* A lens's last step, from its linear components to bytes: it normalises them, pulls them towards
 * the labels that they resemble, and spreads them so that L1 follows the Euclidean distance. */
#ifndef TS_LEARN_FOCUS_H
#define TS_LEARN_FOCUS_H

#include "learn/kernels.h"

enum {
    TS_FOCUS_SIZE = 256,      /* the bytes of a result, and the most components or prototypes */
    TS_PROTOTYPE_UNIT = 8192, /* the stored value of 1 in a prototype */
};

typedef struct {
    size_t components;
    size_t prototype_count;
    float softness;  /* 0 keeps only the components' direction; more keeps their length too */
    float pull;      /* the weight of the labels against that of the components */
    float sharpness; /* of the choice between labels */
    /* The pull fades out between these squared distances from the nearest label's mean, so that a
     * picture of something unlabelled is left where it is. It never fades if both are 0. */
    float fade_start, fade_end;
    const int16_t *prototypes; /* a row for each component, a column for each label */
    const float *offsets;      /* for each prototype, minus half of its squared length */
    const float *stretches;    /* for each prototype, the factor that undoes its normalising */
    float signs[TS_FOCUS_SIZE];
} ts_focus;

/* A focus with its signs, and all else zero. */
void ts_focus_start(ts_focus *focus);

/* Scales components in place to a length of about 1. Returns the factor that undoes that. */
double ts_focus_normalize(const ts_focus *focus, float *components);

/* Overwrites `components`, of which it reads focus->components. Returns their squared distance
 * from the mean of the nearest label, or 0 if there are no prototypes. */
double ts_focus_apply(const ts_focus *focus, const ts_learn_kernels *kernels,
                      float components[TS_FOCUS_SIZE], uint8_t out[TS_FOCUS_SIZE]);

#endif
