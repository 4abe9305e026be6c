/* Numbers the distinct keys that it is given, from 0. */
#ifndef TS_SEARCH_KEY_SET_H
#define TS_SEARCH_KEY_SET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct {
    int64_t major, minor;
} ts_key;

/* A hash table with open addressing. Start from {0}. */
typedef struct {
    struct ts_key_slot *slots;
    size_t count, capacity;
} ts_key_set;

/* `number` may be null. */
bool ts_key_set_find(const ts_key_set *set, ts_key key, size_t *number);

/* The key must be new. Its number is the count of keys before it. */
ts_status ts_key_set_add(ts_key_set *set, ts_key key, ts_error *error);

void ts_key_set_free(ts_key_set *set);

#endif
