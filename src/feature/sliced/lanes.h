/* Vectors of 16-bit integers, as wide as the CPU path being compiled. Every operation is exact, or
 * rounds as IEEE 754 says, so the paths agree. Only *.simd.c files include this. */
#ifndef TS_FEATURE_SLICED_LANES_H
#define TS_FEATURE_SLICED_LANES_H

#include <stdint.h>
#include <string.h>

#include "simd/intrinsics.h"

#if defined(TS_PATH_AVX512)
enum { LANES = 32 };
#elif defined(TS_PATH_AVX2)
enum { LANES = 16 };
#else
enum { LANES = 8 };
#endif

typedef int16_t lanes __attribute__((vector_size(2 * LANES)));
typedef uint16_t ring_lanes __attribute__((vector_size(2 * LANES)));
typedef uint8_t byte_lanes __attribute__((vector_size(2 * LANES)));
typedef int8_t signed_bytes __attribute__((vector_size(2 * LANES)));
typedef int32_t wide_lanes __attribute__((vector_size(2 * LANES)));
typedef uint32_t bit_lanes __attribute__((vector_size(2 * LANES)));
typedef float float_lanes __attribute__((vector_size(2 * LANES)));

INLINE lanes load(const int16_t *from) {
    lanes values;
    memcpy(&values, from, sizeof values);
    return values;
}

INLINE void store(int16_t *to, lanes values) {
    memcpy(to, &values, sizeof values);
}

/* Half as many lanes of 32 bits, signed or not. */
enum { WIDE_LANES = LANES / 2 };

INLINE wide_lanes load_wide(const void *from) {
    wide_lanes values;
    memcpy(&values, from, sizeof values);
    return values;
}

INLINE void store_wide(void *to, wide_lanes values) {
    memcpy(to, &values, sizeof values);
}

INLINE lanes all(int16_t value) {
    return (lanes){0} + value;
}

INLINE wide_lanes even_lanes(lanes a) {
    return (wide_lanes)((bit_lanes)a << 16) >> 16;
}

INLINE wide_lanes odd_lanes(lanes a) {
    return (wide_lanes)a >> 16;
}

INLINE lanes interleave(wide_lanes even, wide_lanes odd) {
    return (lanes)(((bit_lanes)even & 0xFFFF) | (bit_lanes)odd << 16);
}

/* scale(a, b) is a * b / 2^15, rounded half up. dot_pairs adds the products of adjacent lanes. */
#if defined(TS_PATH_AVX512)
#define scale(a, b) ((lanes)_mm512_mulhrs_epi16((__m512i)(a), (__m512i)(b)))
#define larger(a, b) ((lanes)_mm512_max_epi16((__m512i)(a), (__m512i)(b)))
#define smaller(a, b) ((lanes)_mm512_min_epi16((__m512i)(a), (__m512i)(b)))
#define absolute(a) ((lanes)_mm512_abs_epi16((__m512i)(a)))
#define dot_pairs(a, b) ((wide_lanes)_mm512_madd_epi16((__m512i)(a), (__m512i)(b)))
#elif defined(TS_PATH_AVX2)
#define scale(a, b) ((lanes)_mm256_mulhrs_epi16((__m256i)(a), (__m256i)(b)))
#define larger(a, b) ((lanes)_mm256_max_epi16((__m256i)(a), (__m256i)(b)))
#define smaller(a, b) ((lanes)_mm256_min_epi16((__m256i)(a), (__m256i)(b)))
#define absolute(a) ((lanes)_mm256_abs_epi16((__m256i)(a)))
#define dot_pairs(a, b) ((wide_lanes)_mm256_madd_epi16((__m256i)(a), (__m256i)(b)))
#elif defined(TS_PATH_NEON)
#define scale(a, b) ((lanes)vqrdmulhq_s16((int16x8_t)(a), (int16x8_t)(b)))
#define larger(a, b) ((lanes)vmaxq_s16((int16x8_t)(a), (int16x8_t)(b)))
#define smaller(a, b) ((lanes)vminq_s16((int16x8_t)(a), (int16x8_t)(b)))
#define absolute(a) ((lanes)vabsq_s16((int16x8_t)(a)))
INLINE wide_lanes dot_pairs(lanes a, lanes b) {
    return (wide_lanes)vpaddq_s32(vmull_s16(vget_low_s16((int16x8_t)a), vget_low_s16((int16x8_t)b)),
                                  vmull_high_s16((int16x8_t)a, (int16x8_t)b));
}
#elif defined(__SSE2__)
/* The baseline of x86-64. Compilers do not find these in the portable forms below. */
#include <emmintrin.h>
#define larger(a, b) ((lanes)_mm_max_epi16((__m128i)(a), (__m128i)(b)))
#define smaller(a, b) ((lanes)_mm_min_epi16((__m128i)(a), (__m128i)(b)))
#define dot_pairs(a, b) ((wide_lanes)_mm_madd_epi16((__m128i)(a), (__m128i)(b)))
INLINE lanes scale(lanes a, lanes b) {
    __m128i high = _mm_mulhi_epi16((__m128i)a, (__m128i)b);
    __m128i low = _mm_srli_epi16(_mm_mullo_epi16((__m128i)a, (__m128i)b), 14);
    return (lanes)_mm_add_epi16(_mm_add_epi16(high, high), _mm_avg_epu16(low, _mm_setzero_si128()));
}

INLINE lanes absolute(lanes a) {
    return larger(a, -a);
}
#else
INLINE lanes scale(lanes a, lanes b) {
    return interleave((even_lanes(a) * even_lanes(b) + 0x4000) >> 15,
                      (odd_lanes(a) * odd_lanes(b) + 0x4000) >> 15);
}

INLINE lanes larger(lanes a, lanes b) {
    return a ^ ((a ^ b) & (b > a));
}

INLINE lanes smaller(lanes a, lanes b) {
    return a ^ ((a ^ b) & (a > b));
}

INLINE lanes absolute(lanes a) {
    return larger(a, -a);
}

INLINE wide_lanes dot_pairs(lanes a, lanes b) {
    return even_lanes(a) * even_lanes(b) + odd_lanes(a) * odd_lanes(b);
}
#endif

INLINE byte_lanes bits_set(byte_lanes a) {
#if defined(TS_PATH_AVX512)
    const __m512i of_nibble =
        _mm512_broadcast_i32x4(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    return (byte_lanes)_mm512_shuffle_epi8(of_nibble, (__m512i)(a & 15)) +
           (byte_lanes)_mm512_shuffle_epi8(of_nibble, (__m512i)(a >> 4));
#elif defined(TS_PATH_AVX2)
    const __m256i of_nibble =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    return (byte_lanes)_mm256_shuffle_epi8(of_nibble, (__m256i)(a & 15)) +
           (byte_lanes)_mm256_shuffle_epi8(of_nibble, (__m256i)(a >> 4));
#elif defined(TS_PATH_NEON)
    return (byte_lanes)vcntq_u8((uint8x16_t)a);
#else
    a -= a >> 1 & 0x55;
    a = (a & 0x33) + (a >> 2 & 0x33);
    return (a + (a >> 4)) & 15;
#endif
}

INLINE ring_lanes sum_of_byte_pairs(byte_lanes a) {
    return ((ring_lanes)a & 255) + ((ring_lanes)a >> 8);
}

INLINE uint32_t sum_of_bytes(byte_lanes a) {
    const ring_lanes pairs = sum_of_byte_pairs(a);
    uint64_t words[LANES / 4];
    memcpy(words, &pairs, sizeof words);
    uint64_t sum = 0;
    for (size_t i = 0; i < LANES / 4; i++)
        sum += words[i];
    return (uint32_t)(sum * UINT64_C(0x0001000100010001) >> 48);
}

/* A constant from -1 to below 1, for scale(). */
#define FRACTION(value) all((int16_t)((value)*32768))

/* The length of (a, b), within 3%. */
INLINE lanes length(lanes a, lanes b) {
    lanes longer = larger(absolute(a), absolute(b));
    lanes shorter = smaller(absolute(a), absolute(b));
    return larger(longer, longer - (longer >> 3) + (shorter >> 1));
}

typedef struct {
    float_lanes even, odd;
} real_lanes;

INLINE real_lanes to_real(lanes a) {
    return (real_lanes){__builtin_convertvector(even_lanes(a), float_lanes),
                        __builtin_convertvector(odd_lanes(a), float_lanes)};
}

/* 256 log2(a) for a > 0: exact at powers of two and linear between them, as a float's bits are. */
INLINE lanes logarithm(lanes a) {
    real_lanes real = to_real(a);
    return interleave(((wide_lanes)real.even >> 15) - (127 << 8),
                      ((wide_lanes)real.odd >> 15) - (127 << 8));
}

INLINE real_lanes quotient(float numerator, lanes denominator) {
    real_lanes real = to_real(denominator);
    return (real_lanes){numerator / real.even, numerator / real.odd};
}

/* Rounds towards zero. The product must fit 16 bits. */
INLINE lanes times(lanes a, real_lanes factor) {
    real_lanes real = to_real(a);
    return interleave(__builtin_convertvector(real.even * factor.even, wide_lanes),
                      __builtin_convertvector(real.odd * factor.odd, wide_lanes));
}

#endif
