/* The lists' centroids in two levels, so that finding the nearest compares few of them.
 *
 * Everything here follows from the stored centroids alone, not from the order of events. Lists are
 * known by their slot, which lasts as long as the directory and rises with the list's number. */
#ifndef TS_KNN_DIRECTORY_H
#define TS_KNN_DIRECTORY_H

#include "knn/nearest.h"
#include "knn/record.h"
#include "knn/summary.h"

typedef struct {
    double radius;
    ts_summary *summary; /* cached, or null */
    ts_rows rows;        /* a view of the cache, or {0} */
    uint32_t group;
    uint16_t tail; /* its rows, if known */
    bool tail_known;
    bool live;    /* false once the list is gone */
    bool unsaved; /* its stored centroid is out of date */
    bool seen;    /* a search has compared its rows one by one */
    bool done;    /* the present search has been through it */
} ts_list;

typedef struct {
    ts_space space;
    ts_buffer lists;   /* a ts_list for each slot */
    ts_buffer numbers; /* an int64_t for each slot */
    size_t slot_count, live_count;
    ts_rows means;     /* of each group's centroids; the ids are the groups' numbers, rising */
    ts_buffer groups;  /* for each mean, a ts_rows of centroids whose ids are slots, rising */
    ts_buffer unsaved; /* the slots with that mark, as size_t */
} ts_directory;

static inline ts_list *ts_directory_list(const ts_directory *directory, size_t slot) {
    return (ts_list *)directory->lists.data + slot;
}

static inline int64_t ts_directory_number(const ts_directory *directory, size_t slot) {
    return ((const int64_t *)directory->numbers.data)[slot];
}

static inline ts_rows *ts_directory_group(const ts_directory *directory, size_t index) {
    return (ts_rows *)directory->groups.data + index;
}

/* Frees all but the lists' cached parts. */
void ts_directory_free(ts_directory *directory);

/* About the memory that it takes. */
size_t ts_directory_size(const ts_directory *directory);

/* Load the stored centroids in rising order of number, then finish. */
ts_status ts_directory_load(ts_directory *directory, int64_t number, const ts_centroid *centroid,
                            ts_error *error);
ts_status ts_directory_finish_loading(ts_directory *directory, ts_error *error);

/* The slot of the live list with this number. */
bool ts_directory_find(const ts_directory *directory, int64_t number, size_t *slot);

/* A live list's centroid. It lasts until the directory changes. */
const uint8_t *ts_directory_centroid(const ts_directory *directory, size_t slot);

/* A slot for a new list, which comes to life when it is given a centroid. */
ts_status ts_directory_add(ts_directory *directory, size_t *slot, ts_error *error);

/* These mark every list that they change as unsaved. */
ts_status ts_directory_set_centroid(ts_directory *directory, size_t slot, const uint8_t *centroid,
                                    double radius, ts_error *error);
ts_status ts_directory_widen(ts_directory *directory, size_t slot, double radius, ts_error *error);
ts_status ts_directory_remove(ts_directory *directory, size_t slot, ts_error *error);

/* Replaces `out` with the slots of the `wanted` nearest centroids in the nearest groups, in order.
 */
ts_status ts_directory_route(const ts_directory *directory, const uint8_t *query, size_t wanted,
                             ts_nearest *out, ts_error *error);

/* Replaces `out` with those centroids themselves, with their slots as ids. */
ts_status ts_directory_neighbours(const ts_directory *directory, const uint8_t *query,
                                  size_t wanted, ts_rows *out, ts_error *error);

#endif
