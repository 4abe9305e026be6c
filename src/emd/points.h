/* A view of a point set: finite f32 values, unaligned, one point after another. */
#ifndef TS_EMD_POINTS_H
#define TS_EMD_POINTS_H

#include <stddef.h>

#include "base/bytes.h"

typedef struct {
    const uint8_t *values;
    size_t count, dims; /* both at least 1 */
} ts_points;

static inline double ts_point_value(const ts_points *points, size_t point, size_t axis) {
    return ts_load_f32(points->values + (point * points->dims + axis) * sizeof(float));
}

#endif
