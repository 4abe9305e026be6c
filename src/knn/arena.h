/* Memory handed out in order from large slabs. A slab goes when all of it has come back, so `size`
 * is what the process really holds, with no fragments left to the allocator. */
#ifndef TS_KNN_ARENA_H
#define TS_KNN_ARENA_H

#include <stdbool.h>

#include "base/array.h"
#include "knn/kernels.h"

typedef struct {
    uint8_t *start;
    size_t size;
    size_t used; /* where the next block may start */
    size_t live; /* bytes that have not come back */
} ts_slab;

/* Start from {0}. */
typedef struct {
    TS_ARRAY_OF(ts_slab) slabs; /* the newest last */
    size_t size, live;          /* the slabs' totals */
} ts_arena;

static inline bool ts_slab_holds(const ts_slab *slab, const void *block) {
    return (uintptr_t)block - (uintptr_t)slab->start < slab->size;
}

/* The size of the slab that a block needs added, or 0. Slabs grow with the arena, to `largest`. */
size_t ts_arena_shortfall(const ts_arena *arena, size_t size, size_t largest);
ts_status ts_arena_grow(ts_arena *arena, size_t slab_size, ts_error *error);

/* A block on a cache line, of at least one byte, for which there is no shortfall. */
void *ts_arena_take(ts_arena *arena, size_t size);
void ts_arena_give_back(ts_arena *arena, const void *block, size_t size);

/* The slab with the smallest share in use, of at least one. */
size_t ts_arena_emptiest(const ts_arena *arena);

void ts_arena_free(ts_arena *arena);

#endif
