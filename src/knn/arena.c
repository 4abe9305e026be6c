#include "knn/arena.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/pages.h"

enum { SMALLEST_SLAB = 64 << 10, LEAST_BLOCKS = 4 };

static size_t next_start(const ts_slab *slab) {
    return slab->used + -(uintptr_t)(slab->start + slab->used) % TS_CACHE_LINE;
}

size_t ts_arena_shortfall(const ts_arena *arena, size_t size, size_t largest) {
    const ts_slab *newest =
        arena->slabs.count > 0 ? &arena->slabs.items[arena->slabs.count - 1] : NULL;
    if (newest && next_start(newest) + size <= newest->size)
        return 0;
    size_t usual = arena->size > SMALLEST_SLAB ? arena->size : SMALLEST_SLAB;
    usual = usual < largest ? usual : largest;
    return size <= usual / LEAST_BLOCKS && usual >= SMALLEST_SLAB ? usual : size + TS_CACHE_LINE;
}

ts_status ts_arena_grow(ts_arena *arena, size_t slab_size, ts_error *error) {
    TS_TRY(ts_items_reserve(&arena->slabs, arena->slabs.count + 1, error));
    uint8_t *start = ts_pages_new(slab_size);
    if (!start)
        return ts_no_memory(error);
    arena->slabs.items[arena->slabs.count++] = (ts_slab){.start = start, .size = slab_size};
    arena->size += slab_size;
    return TS_OK;
}

void *ts_arena_take(ts_arena *arena, size_t size) {
    ts_slab *slab = &arena->slabs.items[arena->slabs.count - 1];
    size_t at = next_start(slab);
    assert(size > 0 && at + size <= slab->size);
    slab->used = at + size;
    slab->live += size;
    arena->live += size;
    return slab->start + at;
}

void ts_arena_give_back(ts_arena *arena, const void *block, size_t size) {
    size_t index = 0;
    while (!ts_slab_holds(&arena->slabs.items[index], block))
        index++;
    ts_slab *slab = &arena->slabs.items[index];
    assert(size <= slab->live);
    arena->live -= size;
    slab->live -= size;
    if (slab->live > 0)
        return;
    arena->size -= slab->size;
    ts_pages_free(slab->start, slab->size);
    arena->slabs.count--;
    memmove(slab, slab + 1, (arena->slabs.count - index) * sizeof *slab);
}

static double share_in_use(const ts_arena *arena, size_t index) {
    return (double)arena->slabs.items[index].live / (double)arena->slabs.items[index].size;
}

size_t ts_arena_emptiest(const ts_arena *arena) {
    size_t best = 0;
    for (size_t i = 1; i < arena->slabs.count; i++)
        if (share_in_use(arena, i) < share_in_use(arena, best))
            best = i;
    return best;
}

void ts_arena_free(ts_arena *arena) {
    for (size_t i = 0; i < arena->slabs.count; i++)
        ts_pages_free(arena->slabs.items[i].start, arena->slabs.items[i].size);
    free(arena->slabs.items);
    *arena = (ts_arena){0};
}
