#include "search/key_set.h"

#include <assert.h>
#include <stdlib.h>

#include "base/random.h"

typedef struct ts_key_slot {
    ts_key key;
    size_t place; /* the key's number plus 1; 0 in an empty slot */
} slot;

/* The slot that holds `key`, or the empty one where it belongs. The capacity is a power of two. */
static slot *locate(const ts_key_set *set, ts_key key) {
    size_t at = (size_t)ts_hash_step((uint64_t)key.major, (uint64_t)key.minor);
    for (;; at++) {
        slot *found = &set->slots[at & (set->capacity - 1)];
        if (found->place == 0 || (found->key.major == key.major && found->key.minor == key.minor))
            return found;
    }
}

bool ts_key_set_find(const ts_key_set *set, ts_key key, size_t *number) {
    size_t place = set->count > 0 ? locate(set, key)->place : 0;
    if (place > 0 && number)
        *number = place - 1;
    return place > 0;
}

static ts_status grow(ts_key_set *set, ts_error *error) {
    size_t capacity = set->capacity > 0 ? 2 * set->capacity : 64;
    ts_key_set grown = {calloc(capacity, sizeof(slot)), set->count, capacity};
    if (!grown.slots)
        return ts_no_memory(error);
    for (size_t i = 0; i < set->capacity; i++)
        if (set->slots[i].place > 0)
            *locate(&grown, set->slots[i].key) = set->slots[i];
    free(set->slots);
    *set = grown;
    return TS_OK;
}

ts_status ts_key_set_add(ts_key_set *set, ts_key key, ts_error *error) {
    if (2 * set->count >= set->capacity)
        TS_TRY(grow(set, error));
    slot *empty = locate(set, key);
    assert(empty->place == 0);
    set->count++;
    *empty = (slot){key, set->count};
    return TS_OK;
}

void ts_key_set_free(ts_key_set *set) {
    free(set->slots);
    *set = (ts_key_set){0};
}
