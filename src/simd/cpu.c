#include "simd/cpu.h"

#include <string.h>

bool ts_cpu_supported(ts_cpu cpu) {
#if defined(__x86_64__)
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt");
    if (cpu == TS_CPU_AVX2)
        return avx2;
    if (cpu == TS_CPU_AVX512)
#ifdef TS_EMULATE_AVX512
        return avx2;
#else
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
               __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq");
#endif
#elif defined(__aarch64__)
    if (cpu == TS_CPU_NEON)
        return true;
#endif
    return cpu == TS_CPU_SCALAR;
}

const char *ts_cpu_name(ts_cpu cpu) {
    static const char *const names[TS_CPU_COUNT] = {"scalar", "neon", "avx2", "avx512"};
    return names[cpu];
}

ts_status ts_cpu_choose(const char *cap, ts_cpu *out, ts_error *error) {
    bool capped = cap && *cap;
    for (ts_cpu cpu = TS_CPU_SCALAR; cpu < TS_CPU_COUNT; cpu++) {
        if (ts_cpu_supported(cpu))
            *out = cpu;
        if (capped && strcmp(cap, ts_cpu_name(cpu)) == 0)
            return TS_OK;
    }
    if (!capped)
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "TEXSIM_CPU is '%.80s', expected one of: scalar, avx2, avx512, neon", cap);
}
