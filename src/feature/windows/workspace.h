/* Many arrays in one allocation. Lay them out twice: once to learn the size, and again, after
 * ts_workspace_allocate, to get their addresses. */
#ifndef TS_FEATURE_WINDOWS_WORKSPACE_H
#define TS_FEATURE_WINDOWS_WORKSPACE_H

#include <stdint.h>
#include <stdlib.h>

#include "base/error.h"

enum { TS_WORKSPACE_ALIGNMENT = 64 };

/* Start from {0}, and free `memory`. */
typedef struct {
    uint8_t *memory;
    size_t used;
} ts_workspace;

/* Zeroed, and padded to whole vectors of the widest CPU path. Null in the first round. */
static inline void *ts_workspace_take(ts_workspace *space, size_t count, size_t size) {
    const size_t start = space->used;
    space->used += count * size + -(count * size) % TS_WORKSPACE_ALIGNMENT;
    return space->memory ? space->memory + start : NULL;
}

static inline ts_status ts_workspace_allocate(ts_workspace *space, ts_error *error) {
    space->memory = calloc(space->used + TS_WORKSPACE_ALIGNMENT, 1);
    space->used = -(uintptr_t)space->memory % TS_WORKSPACE_ALIGNMENT;
    return space->memory ? TS_OK : ts_no_memory(error);
}

#endif
