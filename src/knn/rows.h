/* Dense vectors of one kind that lie one after another, each with a number. */
#ifndef TS_KNN_ROWS_H
#define TS_KNN_ROWS_H

#include "knn/nearest.h"
#include "knn/space.h"

/* Start from {0}. */
typedef struct {
    size_t count, capacity;
    int64_t *ids;    /* the start of the one allocation */
    uint8_t *values; /* on a cache line, so that a row touches as few as it can */
} ts_rows;

static inline uint8_t *ts_row(const ts_knn_space *space, const ts_rows *rows, size_t index) {
    return rows->values + index * space->row_size;
}

ts_status ts_rows_reserve(const ts_knn_space *space, ts_rows *rows, size_t extra, ts_error *error);
void ts_rows_free(ts_rows *rows);

/* These keep the order of the other rows. `values` must not lie in `rows`. */
ts_status ts_rows_insert(const ts_knn_space *space, ts_rows *rows, size_t index, int64_t id,
                         const uint8_t *values, ts_error *error);
void ts_rows_remove(const ts_knn_space *space, ts_rows *rows, size_t index);

static inline ts_status ts_rows_append(const ts_knn_space *space, ts_rows *rows, int64_t id,
                                       const uint8_t *values, ts_error *error) {
    return ts_rows_insert(space, rows, rows->count, id, values, error);
}

/* The index of the row with this id, or rows->count. */
size_t ts_rows_find(const ts_rows *rows, int64_t id);

/* For rising ids: the index of the first that is not below `id`. */
size_t ts_ids_seek(const int64_t *ids, size_t count, int64_t id);

/* The first of at least one row that is nearest to `point`, and its separation. */
ts_hit ts_rows_nearest(const ts_knn_space *space, const ts_rows *rows, const uint8_t *point);

/* The separation of `centroid` from the furthest row. */
double ts_rows_radius(const ts_knn_space *space, const ts_rows *rows, const uint8_t *centroid);

/* A row that lies elsewhere, while it is being given a list. */
typedef struct {
    const uint8_t *values;
    int64_t id;
    uint32_t slot; /* of the list that it is going to */
    uint32_t home; /* of the list that the store has for it, or TS_NO_SLOT */
} ts_member;

#define TS_NO_SLOT UINT32_MAX

/* Fills `out` with a member for each row, all of them at home in `slot`. */
void ts_rows_as_members(const ts_knn_space *space, const ts_rows *rows, uint32_t slot,
                        ts_member *out);

/* Replaces `out` with copies of the members. */
ts_status ts_rows_gather(const ts_knn_space *space, const ts_member *members, size_t count,
                         ts_rows *out, ts_error *error);

#endif
