/* Distances between two unaligned arrays, for each CPU path. */
#ifndef TS_SIMD_DISTANCE_KERNELS_H
#define TS_SIMD_DISTANCE_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "simd/cpu.h"

typedef struct {
    uint32_t (*l1_u8)(const uint8_t *a, const uint8_t *b, size_t count);
    double (*l1_f32)(const uint8_t *a, const uint8_t *b, size_t count);
    uint32_t (*differing_bits)(const uint8_t *a, const uint8_t *b, size_t size);
} ts_distance_kernels;

TS_PATHS_DECLARE(ts_distance_kernels, ts_distances);

#endif
