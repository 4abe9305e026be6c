/* Unaligned little-endian loads and stores: SQLite gives blobs no alignment. */
#ifndef TS_BASE_BYTES_H
#define TS_BASE_BYTES_H

#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "texsim reads its little-endian formats in place, so it needs a little-endian CPU"
#endif

#define TS_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Defines ts_load_NAME(at) and ts_store_NAME(at, value). */
#define TS_ACCESSORS(name, type)                                                                   \
    static inline type ts_load_##name(const void *at) {                                            \
        type value;                                                                                \
        memcpy(&value, at, sizeof value);                                                          \
        return value;                                                                              \
    }                                                                                              \
    static inline void ts_store_##name(void *at, type value) {                                     \
        memcpy(at, &value, sizeof value);                                                          \
    }

TS_ACCESSORS(u16, uint16_t)
TS_ACCESSORS(u32, uint32_t)
TS_ACCESSORS(u64, uint64_t)
TS_ACCESSORS(f32, float)

#endif
