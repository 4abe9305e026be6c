/* Operations on lanes of 32 bits. Only *.simd.c files include this. */
#ifndef TS_FEATURE_WINDOWS_WIDE_H
#define TS_FEATURE_WINDOWS_WIDE_H

#include <math.h>

#include "feature/sliced/lanes.h"

/* Lane i of the result is lane index(i, by) of `a` and `b` laid end to end. */
#if defined(TS_PATH_AVX512)
#define EACH_LANE(f, by)                                                                           \
    f(0, by), f(1, by), f(2, by), f(3, by), f(4, by), f(5, by), f(6, by), f(7, by), f(8, by),      \
        f(9, by), f(10, by), f(11, by), f(12, by), f(13, by), f(14, by), f(15, by)
#elif defined(TS_PATH_AVX2)
#define EACH_LANE(f, by)                                                                           \
    f(0, by), f(1, by), f(2, by), f(3, by), f(4, by), f(5, by), f(6, by), f(7, by)
#else
#define EACH_LANE(f, by) f(0, by), f(1, by), f(2, by), f(3, by)
#endif
#ifdef __clang__
#define SHUFFLE(a, b, index, by) __builtin_shufflevector(a, b, EACH_LANE(index, by))
#else
#define SHUFFLE(a, b, index, by) __builtin_shuffle(a, b, (bit_lanes){EACH_LANE(index, by)})
#endif
#define LANE_BEFORE(i, by) (WIDE_LANES + (i) - (by) % WIDE_LANES)
#define LAST_LANE(i, by) (WIDE_LANES - 1)
#define EVERY_OTHER(i, by) (2 * (i) + (by))

INLINE bit_lanes load_bits(const uint32_t *from) {
    return (bit_lanes)load_wide(from);
}

INLINE void store_bits(uint32_t *to, bit_lanes values) {
    store_wide(to, (wide_lanes)values);
}

INLINE float_lanes load_floats(const float *from) {
    return (float_lanes)load_wide(from);
}

INLINE void store_floats(float *to, float_lanes values) {
    store_wide(to, (wide_lanes)values);
}

/* Each lane plus all those before it. */
INLINE bit_lanes running_sum(bit_lanes a) {
    const bit_lanes zero = {0};
    a += SHUFFLE(zero, a, LANE_BEFORE, 1);
    a += SHUFFLE(zero, a, LANE_BEFORE, 2);
    if (WIDE_LANES > 4)
        a += SHUFFLE(zero, a, LANE_BEFORE, 4);
    if (WIDE_LANES > 8)
        a += SHUFFLE(zero, a, LANE_BEFORE, 8);
    return a;
}

INLINE bit_lanes last_lane(bit_lanes a) {
    return SHUFFLE(a, a, LAST_LANE, 0);
}

/* The sums of neighbouring lanes: those of `a`, then those of `b`. */
INLINE bit_lanes pair_sums(bit_lanes a, bit_lanes b) {
    return SHUFFLE(a, b, EVERY_OTHER, 0) + SHUFFLE(a, b, EVERY_OTHER, 1);
}

#if defined(TS_PATH_AVX512)
#define smaller_wide(a, b) ((wide_lanes)_mm512_min_epi32((__m512i)(a), (__m512i)(b)))
#define root(a) ((float_lanes)_mm512_sqrt_ps((__m512)(a)))
#elif defined(TS_PATH_AVX2)
#define smaller_wide(a, b) ((wide_lanes)_mm256_min_epi32((__m256i)(a), (__m256i)(b)))
#define root(a) ((float_lanes)_mm256_sqrt_ps((__m256)(a)))
#elif defined(TS_PATH_NEON)
#define smaller_wide(a, b) ((wide_lanes)vminq_s32((int32x4_t)(a), (int32x4_t)(b)))
#define root(a) ((float_lanes)vsqrtq_f32((float32x4_t)(a)))
#else
INLINE wide_lanes smaller_wide(wide_lanes a, wide_lanes b) {
    return a ^ ((a ^ b) & (a > b));
}

INLINE float_lanes root(float_lanes a) {
    return (float_lanes){sqrtf(a[0]), sqrtf(a[1]), sqrtf(a[2]), sqrtf(a[3])};
}
#endif

INLINE float_lanes to_floats(wide_lanes a) {
    return __builtin_convertvector(a, float_lanes);
}

/* The nearest integer from 0 to `highest`, for values that fit 32 bits. */
INLINE wide_lanes rounded(float_lanes a, int32_t highest) {
    const wide_lanes whole = __builtin_convertvector(a + 0.5F, wide_lanes);
    return smaller_wide(whole & ~(whole >> 31), (wide_lanes){0} + highest);
}

/* ln(a) for a > 0, as 2 atanh((m - 1) / (m + 1)) of a mantissa m from 0.707 to 1.414. */
INLINE float_lanes natural_log(float_lanes a) {
    enum { ROOT_HALF_BITS = 0x3F3504F3, ONE_OCTAVE = 1 << 23 };
    const wide_lanes exponent = ((wide_lanes)a - ROOT_HALF_BITS) >> 23;
    const float_lanes mantissa = (float_lanes)((wide_lanes)a - exponent * ONE_OCTAVE);
    const float_lanes z = (mantissa - 1) / (mantissa + 1);
    const float_lanes square = z * z;
    const float_lanes series = 2 + square * (2.0F / 3 + square * (2.0F / 5 + square * (2.0F / 7)));
    return z * series + to_floats(exponent) * 0.69314718F;
}

#endif
