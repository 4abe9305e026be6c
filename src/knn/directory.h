/* The lists' centroids in two levels, so that finding the nearest compares few of them.
 *
 * Everything here follows from the stored centroids alone, not from the order of events. Lists are
 * known by their slot, which rises with the list's number and lasts until the next refresh. */
#ifndef TS_KNN_DIRECTORY_H
#define TS_KNN_DIRECTORY_H

#include <assert.h>

#include "base/array.h"
#include "knn/record.h"
#include "knn/summary.h"

typedef struct {
    double radius;       /* no row's separation from the centroid is greater */
    ts_summary *summary; /* cached, or null */
    ts_rows rows;        /* a view of the cache, or {0} */
    uint64_t stamp;      /* record.h; 0 in format 1 */
    uint32_t group;
    uint32_t cluster;    /* while it is being regrouped, 1 more than its index there; otherwise 0 */
    uint16_t summarised; /* about the rows in `summary`, known without waiting for its memory */
    uint16_t tail;       /* its rows, if known */
    bool tail_known;
    bool live;         /* false once the list is gone */
    bool unsaved;      /* its stored centroid is out of date */
    bool due;          /* it is to be written whole before this write returns */
    bool unsummarised; /* the store is known to have no summary of it */
    bool seen;         /* a search has compared its rows one by one */
    bool done;         /* the present search has been through it */
} ts_list;

typedef struct {
    ts_knn_space space;
    TS_ARRAY_OF(ts_list) lists;   /* for each slot */
    TS_ARRAY_OF(int64_t) numbers; /* for each slot, rising */
    size_t live_count;
    ts_rows means; /* of each group's centroids; the ids are the groups' numbers, rising */
    TS_ARRAY_OF(ts_rows) groups; /* for each mean, centroids whose ids are slots, rising */
    TS_ARRAY_OF(size_t) unsaved; /* the slots with that mark */
    uint64_t stale_groups; /* while loading, bit number % 64 of each group whose mean is stale */
} ts_directory;

static inline ts_list *ts_directory_list(const ts_directory *directory, size_t slot) {
    assert(slot < directory->lists.count);
    return &directory->lists.items[slot];
}

/* Empties it of all but its space. The lists' cached parts are the caller's to free. */
void ts_directory_clear(ts_directory *directory);

/* About the memory that it takes. */
size_t ts_directory_size(const ts_directory *directory);

/* The slot of the live list with this number. */
bool ts_directory_find(const ts_directory *directory, int64_t number, size_t *slot);

/* A live list's centroid. It lasts until the directory changes. */
const uint8_t *ts_directory_centroid(const ts_directory *directory, size_t slot);

/* To follow the store: unload the lists that differ, load their stored centroids, then finish.
 * Loading may move later lists to other slots. */
void ts_directory_unload(ts_directory *directory, size_t slot);
ts_status ts_directory_load(ts_directory *directory, int64_t number, const ts_centroid *centroid,
                            ts_error *error);
ts_status ts_directory_finish_loading(ts_directory *directory, ts_error *error);

/* These mark every list that they change as unsaved. Adding may use the number of a list that is
 * gone, whose removal must have been saved. */
ts_status ts_directory_add(ts_directory *directory, const uint8_t *centroid, size_t *slot,
                           ts_error *error);
ts_status ts_directory_move(ts_directory *directory, size_t slot, const uint8_t *centroid,
                            ts_error *error);
ts_status ts_directory_set_radius(ts_directory *directory, size_t slot, double radius,
                                  ts_error *error);
ts_status ts_directory_remove(ts_directory *directory, size_t slot, ts_error *error);

#endif
