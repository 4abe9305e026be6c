#ifndef TS_LEARN_HASH_H
#define TS_LEARN_HASH_H

#include "base/bytes.h"
#include "base/random.h"

/* Of a label or a payload. Samples are drawn by it, so that the rows' order does not matter. */
static inline uint64_t ts_hash_bytes(uint64_t seed, const uint8_t *bytes, size_t size) {
    uint64_t hash = ts_hash_step(seed, size);
    size_t at = 0;
    for (; at + 8 <= size; at += 8)
        hash = ts_mix(hash ^ ts_load_u64(bytes + at));
    for (; at < size; at++)
        hash = ts_hash_step(hash, bytes[at]);
    return hash;
}

#endif
