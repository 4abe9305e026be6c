/* Typed arrays that grow. Start from {0}, and free `items`. */
#ifndef TS_BASE_ARRAY_H
#define TS_BASE_ARRAY_H

#include <stddef.h>

#include "base/error.h"

#define TS_ARRAY_OF(type)                                                                          \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

/* `items` points to the array's pointer. */
ts_status ts_items_grow(void *items, size_t *capacity, size_t needed, size_t item_size,
                        ts_error *error);

/* Makes room for `needed` items in all. On success `items` is not null. */
#define ts_items_reserve(array, needed, error)                                                     \
    ((array)->items && (needed) <= (array)->capacity                                               \
         ? TS_OK                                                                                   \
         : ts_items_grow(&(array)->items, &(array)->capacity, needed, sizeof(*(array)->items),     \
                         error))

/* Appends an item, or returns from the calling function if it cannot. */
#define TS_TRY_APPEND(array, item, error)                                                          \
    do {                                                                                           \
        TS_TRY(ts_items_reserve(array, (array)->count + 1, error));                                \
        (array)->items[(array)->count++] = (item);                                                 \
    } while (0)

#endif
