/* CPU paths, chosen at run time.
 *
 * A file named *.simd.c is compiled once for each path, with TS_PATH set to the path's name and
 * one of TS_PATH_SCALAR, TS_PATH_AVX2, TS_PATH_AVX512 and TS_PATH_NEON defined. It exports one
 * constant table of kernels, `const foo_kernels TS_PATH_NAME(foo) = {...}`. Its header says
 * `TS_PATHS_DECLARE(foo_kernels, foo)`, and callers use `TS_PATH_SELECT(foo, cpu)`.
 * Every path must give the same bytes. */
#ifndef TS_SIMD_CPU_H
#define TS_SIMD_CPU_H

#include <stdbool.h>

#include "base/error.h"

/* In order of width, so that a cap can be compared. */
typedef enum { TS_CPU_SCALAR, TS_CPU_NEON, TS_CPU_AVX2, TS_CPU_AVX512, TS_CPU_COUNT } ts_cpu;

bool ts_cpu_supported(ts_cpu cpu);
const char *ts_cpu_name(ts_cpu cpu);

/* The widest supported path that is no wider than the one named `cap` (null or empty: no cap). */
ts_status ts_cpu_choose(const char *cap, ts_cpu *out, ts_error *error);

#define TS_JOIN_EXPANDED(name, path) name##_##path
#define TS_JOIN(name, path) TS_JOIN_EXPANDED(name, path)
#define TS_PATH_NAME(name) TS_JOIN(name, TS_PATH)

#if defined(__x86_64__)
#define TS_PATHS_DECLARE(type, name) extern const type name##_scalar, name##_avx2, name##_avx512
#define TS_PATH_SELECT(name, cpu)                                                                  \
    ((cpu) == TS_CPU_AVX512 ? &name##_avx512 : (cpu) == TS_CPU_AVX2 ? &name##_avx2 : &name##_scalar)
#elif defined(__aarch64__)
#define TS_PATHS_DECLARE(type, name) extern const type name##_scalar, name##_neon
#define TS_PATH_SELECT(name, cpu) ((cpu) == TS_CPU_NEON ? &name##_neon : &name##_scalar)
#else
#define TS_PATHS_DECLARE(type, name) extern const type name##_scalar
#define TS_PATH_SELECT(name, cpu) ((void)(cpu), &name##_scalar)
#endif

#endif
