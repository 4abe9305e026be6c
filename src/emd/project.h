/* Johnson-Lindenstrauss projections. Both keep squared distances on average over seeds. */
#ifndef TS_EMD_PROJECT_H
#define TS_EMD_PROJECT_H

#include "base/cancel.h"
#include "emd/points.h"

/* The numbers reach stored tags. */
typedef enum { TS_HADAMARD = 0, TS_GAUSSIAN = 1 } ts_transform;

typedef struct {
    ts_transform transform;
    uint32_t dims;
    uint64_t seed;
} ts_projection;

/* The orthonormal Walsh-Hadamard transform, in place. `count` is a power of two. */
void ts_walsh_hadamard(double *values, size_t count);

/* `out` takes projection->dims values for each point. */
ts_status ts_project(const ts_projection *projection, const ts_points *points,
                     const ts_cancel *cancel, float *out, ts_error *error);

#endif
