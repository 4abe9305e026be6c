#ifndef TS_BASE_HADAMARD_H
#define TS_BASE_HADAMARD_H

#include <stddef.h>

/* The Walsh-Hadamard transform without its scale, in place. `count` is a power of two. */
static inline void ts_hadamard_butterflies(double *values, size_t count) {
    for (size_t span = 1; span < count; span *= 2) {
        for (size_t start = 0; start < count; start += 2 * span) {
            for (size_t i = start; i < start + span; i++) {
                double difference = values[i] - values[i + span];
                values[i] += values[i + span];
                values[i + span] = difference;
            }
        }
    }
}

#endif
