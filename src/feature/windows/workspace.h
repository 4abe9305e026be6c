/* Many arrays in one allocation. Lay them out twice: once to learn the size, and again, after
 * ts_workspace_allocate, to get their addresses. */
#ifndef TS_FEATURE_WINDOWS_WORKSPACE_H
#define TS_FEATURE_WINDOWS_WORKSPACE_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/pages.h"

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

/* A large workspace gets room for a huge page. In small pages, faults can cost more than the
 * filtering, and glibc may hand them back to the system after each picture. */
static inline ts_status ts_workspace_allocate(ts_workspace *space, ts_error *error) {
    const size_t needed = space->used + TS_WORKSPACE_ALIGNMENT;
    const size_t size = needed < TS_HUGE_PAGE / 2 ? needed : needed + 2 * (size_t)TS_HUGE_PAGE;
    space->memory = ts_pages_advise(malloc(size), size);
    if (!space->memory)
        return ts_no_memory(error);
    const size_t alignment = size == needed ? TS_WORKSPACE_ALIGNMENT : TS_HUGE_PAGE;
    const size_t start = -(uintptr_t)space->memory % alignment;
    memset(space->memory + start, 0, space->used);
    space->used = start;
    return TS_OK;
}

#endif
