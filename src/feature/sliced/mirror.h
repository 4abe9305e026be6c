#ifndef TS_FEATURE_SLICED_MIRROR_H
#define TS_FEATURE_SLICED_MIRROR_H

#include <stddef.h>

/* Where `index` falls when a side of `size` pixels is continued by its mirror images. */
static inline size_t ts_mirrored(ptrdiff_t index, size_t size) {
    while (index < 0 || index >= (ptrdiff_t)size)
        index = index < 0 ? -1 - index : 2 * (ptrdiff_t)size - 1 - index;
    return (size_t)index;
}

#endif
