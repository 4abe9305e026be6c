/* Keeps the nearest few of the rows that it is offered, ties by id. */
#ifndef TS_KNN_NEAREST_H
#define TS_KNN_NEAREST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct {
    double distance;
    int64_t id;
} ts_hit;

/* Start from {0}. It grows as it fills, so a large `wanted` costs nothing by itself. */
typedef struct {
    ts_hit *hits; /* a heap with the furthest first, until sorted */
    size_t count, capacity;
    size_t wanted;
    double reach; /* nothing further than this will be kept */
} ts_nearest;

static inline bool ts_hit_before(ts_hit a, ts_hit b) {
    return a.distance < b.distance || (a.distance == b.distance && a.id < b.id);
}

void ts_nearest_start(ts_nearest *nearest, size_t wanted, double reach);
ts_status ts_nearest_add(ts_nearest *nearest, ts_hit hit, ts_error *error);

static inline ts_status ts_nearest_offer(ts_nearest *nearest, ts_hit hit, ts_error *error) {
    return hit.distance <= nearest->reach ? ts_nearest_add(nearest, hit, error) : TS_OK;
}

/* Puts the nearest first. Nothing may be offered afterwards. */
void ts_nearest_sort(ts_nearest *nearest);
void ts_nearest_free(ts_nearest *nearest);

/* Sorts any hits, the nearest first. */
void ts_hits_sort(ts_hit *hits, size_t count);

/* Hits with the same id keep their order. */
ts_status ts_hits_sort_by_id(ts_hit *hits, size_t count, ts_error *error);

#endif
