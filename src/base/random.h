/* A seeded generator (SplitMix64). Its sequences are part of the stored formats. */
#ifndef TS_BASE_RANDOM_H
#define TS_BASE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
} ts_random;

/* A bijection in which every input bit affects every output bit. */
static inline uint64_t ts_mix(uint64_t x) {
    x = (x ^ (x >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94D049BB133111EB);
    return x ^ (x >> 31);
}

static inline uint64_t ts_random_next(ts_random *random) {
    random->state += UINT64_C(0x9E3779B97F4A7C15);
    return ts_mix(random->state);
}

/* Folds `value` into a running hash. Order matters. */
static inline uint64_t ts_hash_step(uint64_t hash, uint64_t value) {
    ts_random step = {hash};
    return ts_mix(ts_random_next(&step) ^ value);
}

/* Each `stream` of one seed is an independent sequence. */
static inline ts_random ts_random_start(uint64_t seed, uint64_t stream) {
    return (ts_random){ts_hash_step(seed, stream)};
}

/* An integer in [0, bound). */
static inline uint32_t ts_random_below(ts_random *random, uint32_t bound) {
    return (uint32_t)((ts_random_next(random) >> 32) * bound >> 32);
}

double ts_random_uniform(ts_random *random); /* strictly between 0 and 1 */
double ts_random_normal(ts_random *random);
double ts_random_cauchy(ts_random *random);

#endif
