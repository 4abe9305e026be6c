#include "knn/nearest.h"

#include <stdlib.h>

void ts_nearest_start(ts_nearest *nearest, size_t wanted, double reach) {
    nearest->count = 0;
    nearest->wanted = wanted;
    nearest->reach = wanted > 0 ? reach : -1;
}

/* Puts `hit` at `at` or below it in the heap. */
static void sink(ts_hit *heap, size_t count, size_t at, ts_hit hit) {
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && ts_hit_before(heap[child], heap[child + 1]);
        if (!ts_hit_before(hit, heap[child]))
            break;
        heap[at] = heap[child];
    }
    heap[at] = hit;
}

static void make_heap(ts_hit *hits, size_t count) {
    for (size_t at = count / 2; at-- > 0;)
        sink(hits, count, at, hits[at]);
}

static ts_status grow(ts_nearest *nearest, ts_error *error) {
    size_t capacity = 2 * nearest->capacity + 64;
    ts_hit *hits = realloc(nearest->hits, capacity * sizeof *hits);
    if (!hits)
        return ts_no_memory(error);
    nearest->hits = hits;
    nearest->capacity = capacity;
    return TS_OK;
}

ts_status ts_nearest_add(ts_nearest *nearest, ts_hit hit, ts_error *error) {
    if (nearest->count < nearest->wanted) {
        if (nearest->count == nearest->capacity)
            TS_TRY(grow(nearest, error));
        nearest->hits[nearest->count++] = hit;
        if (nearest->count < nearest->wanted)
            return TS_OK;
        make_heap(nearest->hits, nearest->count);
    } else if (ts_hit_before(hit, nearest->hits[0])) {
        sink(nearest->hits, nearest->count, 0, hit);
    }
    nearest->reach = nearest->hits[0].distance;
    return TS_OK;
}

void ts_hits_sort(ts_hit *hits, size_t count) {
    make_heap(hits, count);
    while (count > 1) {
        ts_hit last = hits[--count];
        hits[count] = hits[0];
        sink(hits, count, 0, last);
    }
}

void ts_nearest_sort(ts_nearest *nearest) {
    ts_hits_sort(nearest->hits, nearest->count);
}

void ts_nearest_free(ts_nearest *nearest) {
    free(nearest->hits);
    *nearest = (ts_nearest){0};
}
