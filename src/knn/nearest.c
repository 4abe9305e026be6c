#include "knn/nearest.h"

#include <stdlib.h>

#include "base/bytes.h"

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

/* Unsigned keys in the order of the ids, and of the distances. */
static uint64_t id_key(ts_hit hit) {
    return (uint64_t)hit.id ^ UINT64_C(1) << 63;
}

static uint64_t distance_key(ts_hit hit) {
    double distance = hit.distance + 0.0; /* so that -0 is 0 */
    uint64_t bits = ts_load_u64(&distance);
    return bits >> 63 ? ~bits : bits | UINT64_C(1) << 63;
}

/* A stable radix sort, which passes over the bytes in which all the keys agree. */
static inline void sort_by_key(ts_hit *hits, ts_hit *spare, size_t count, uint64_t (*key)(ts_hit)) {
    uint64_t differing = 0;
    for (size_t i = 1; i < count; i++)
        differing |= key(hits[i]) ^ key(hits[0]);
    ts_hit *from = hits, *to = spare;
    for (unsigned shift = 0; shift < 64; shift += 8) {
        if ((differing >> shift & 255) == 0)
            continue;
        size_t starts[257] = {0};
        for (size_t i = 0; i < count; i++)
            starts[(key(from[i]) >> shift & 255) + 1]++;
        for (size_t digit = 1; digit < 256; digit++)
            starts[digit] += starts[digit - 1];
        for (size_t i = 0; i < count; i++)
            to[starts[key(from[i]) >> shift & 255]++] = from[i];
        ts_hit *sorted = to;
        to = from;
        from = sorted;
    }
    if (from != hits)
        memcpy(hits, from, count * sizeof *hits);
}

ts_status ts_hits_sort_by_id(ts_hit *hits, size_t count, ts_error *error) {
    if (count < 2)
        return TS_OK;
    ts_hit *spare = malloc(count * sizeof *spare);
    if (!spare)
        return ts_no_memory(error);
    sort_by_key(hits, spare, count, id_key);
    free(spare);
    return TS_OK;
}

/* Many hits are quicker by radix. A heap needs no memory, so it also serves when there is none. */
void ts_hits_sort(ts_hit *hits, size_t count) {
    enum { WORTH_RADIX = 200 };
    ts_hit *spare = count >= WORTH_RADIX ? malloc(count * sizeof *spare) : NULL;
    if (spare) {
        sort_by_key(hits, spare, count, id_key);
        sort_by_key(hits, spare, count, distance_key);
        free(spare);
        return;
    }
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
