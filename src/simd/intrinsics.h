/* The intrinsics of the path being compiled. Only *.simd.c files include this. */
#ifndef TS_SIMD_INTRINSICS_H
#define TS_SIMD_INTRINSICS_H

#if defined(TS_PATH_AVX512) && defined(TS_EMULATE_AVX512)
/* SIMDe stands in for the instructions, so that this path can be tested on any x86-64 machine. */
#include <immintrin.h>
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#undef _mm512_madd_epi16 /* SIMDe 0.7 gives this alias the wrong arguments */
#define _mm512_madd_epi16 simde_mm512_madd_epi16
#elif defined(TS_PATH_AVX512) || defined(TS_PATH_AVX2)
#include <immintrin.h>
#elif defined(TS_PATH_NEON)
#include <arm_neon.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
/* For loops that would otherwise run out of registers. */
#define ROLLED _Pragma("GCC unroll 1")

#endif
