#include "base/array.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

ts_status ts_items_grow(void *items, size_t *capacity, size_t needed, size_t item_size,
                        ts_error *error) {
    size_t grown = *capacity + *capacity / 2 + 8;
    if (grown < needed)
        grown = needed;
    if (grown > SIZE_MAX / 2 / item_size)
        return ts_no_memory(error);
    void *block;
    memcpy(&block, items, sizeof block);
    block = realloc(block, grown * item_size);
    if (!block)
        return ts_no_memory(error);
    memcpy(items, &block, sizeof block);
    *capacity = grown;
    return TS_OK;
}
