#include "simd/distance_kernels.h"

#include "simd/l1.h"

static uint32_t differing_bits(const uint8_t *a, const uint8_t *b, size_t size) {
    int count = 0;
    size_t i = 0;
    for (; i + 8 <= size; i += 8)
        count += __builtin_popcountll(ts_load_u64(a + i) ^ ts_load_u64(b + i));
    for (; i < size; i++)
        count += __builtin_popcount(a[i] ^ b[i]);
    return (uint32_t)count;
}

const ts_distance_kernels TS_PATH_NAME(ts_distances) = {ts_l1_u8, ts_l1_f32, differing_bits};
