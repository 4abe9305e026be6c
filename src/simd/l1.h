/* The L1 distance on the path being compiled, inline for the loops of *.simd.c files. */
#ifndef TS_SIMD_L1_H
#define TS_SIMD_L1_H

#include <math.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "simd/intrinsics.h"

static inline uint32_t ts_l1_u8(const uint8_t *a, const uint8_t *b, size_t count) {
    size_t i = 0;
    uint32_t sum = 0;
#if defined(TS_PATH_AVX2) || defined(TS_PATH_AVX512)
    __m256i lanes = _mm256_setzero_si256();
#ifdef TS_PATH_AVX512
    __m512i wide = _mm512_setzero_si512();
    for (; i + 64 <= count; i += 64)
        wide = _mm512_add_epi64(
            wide, _mm512_sad_epu8(_mm512_loadu_si512(a + i), _mm512_loadu_si512(b + i)));
    lanes = _mm256_add_epi64(_mm512_castsi512_si256(wide), _mm512_extracti64x4_epi64(wide, 1));
#endif
    for (; i + 32 <= count; i += 32)
        lanes = _mm256_add_epi64(lanes, _mm256_sad_epu8(_mm256_loadu_si256((const void *)(a + i)),
                                                        _mm256_loadu_si256((const void *)(b + i))));
    __m128i half = _mm_add_epi64(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1));
    sum = (uint32_t)_mm_cvtsi128_si32(_mm_add_epi64(half, _mm_unpackhi_epi64(half, half)));
#elif defined(TS_PATH_NEON)
    uint32x4_t lanes = vdupq_n_u32(0);
    for (; i + 16 <= count; i += 16)
        lanes = vpadalq_u16(lanes, vpaddlq_u8(vabdq_u8(vld1q_u8(a + i), vld1q_u8(b + i))));
    sum = vaddvq_u32(lanes);
#endif
    for (; i < count; i++)
        sum += (uint32_t)abs(a[i] - b[i]);
    return sum;
}

/* `a` and `b` hold `count` floats each, unaligned. Sixteen running sums, whatever the width of the
 * registers, fix the order of the additions and so the result. */
static inline double ts_l1_f32(const uint8_t *a, const uint8_t *b, size_t count) {
    enum { LANES = 16 };
    double lanes[LANES] = {0};
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        for (size_t j = 0; j < LANES; j++)
            lanes[j] += fabs((double)ts_load_f32(a + 4 * (i + j)) - ts_load_f32(b + 4 * (i + j)));
    for (size_t width = LANES / 2; width > 0; width /= 2)
        for (size_t j = 0; j < width; j++)
            lanes[j] += lanes[j + width];
    for (; i < count; i++)
        lanes[0] += fabs((double)ts_load_f32(a + 4 * i) - ts_load_f32(b + 4 * i));
    return lanes[0];
}

#endif
