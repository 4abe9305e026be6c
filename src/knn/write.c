/* Inserts and deletes, which are also the only training that the lists need.
 *
 * A new row joins the tail of the nearest list. When the tail is long the list is written
 * whole: it splits if it is too large, its centroid moves to the mean, and rows that are now
 * clearly nearer to another centroid go there. That is k-means, a step at a time and only where
 * rows arrive, so the order of their arrival matters little. */
#include <stdlib.h>

#include "knn/state.h"

enum {
    TAIL_SHARE = 6,     /* of the capacity: a tail this long is merged */
    SMALLEST_SHARE = 8, /* of the capacity: a list with fewer rows is dissolved */
    NEIGHBOURS = 24,    /* the centroids that a rewritten list's rows may go to */
};

/* A move costs two writes, so it must bring a row this much nearer to its centroid. */
#define WORTH_MOVING 0.97

static ts_status note_crowded(ts_knn *knn, size_t slot, ts_error *error) {
    for (size_t i = 0; i < knn->crowded.size / sizeof slot; i++)
        if (((const size_t *)knn->crowded.data)[i] == slot)
            return TS_OK;
    return ts_buffer_append(&knn->crowded, &slot, sizeof slot, error);
}

/* `furthest` is the slot, and how far from its centroid the rows reach. */
static ts_status add_to(ts_knn *knn, ts_hit furthest, const int64_t *rowids, const uint8_t *values,
                        size_t count, ts_error *error) {
    size_t slot = (size_t)furthest.id;
    TS_TRY(ts_knn_extend_list(knn, slot, rowids, values, count, error));
    TS_TRY(ts_directory_widen(&knn->directory, slot, furthest.distance, error));
    bool long_tail = ts_directory_list(&knn->directory, slot)->tail >= knn->capacity / TAIL_SHARE;
    return long_tail ? note_crowded(knn, slot, error) : TS_OK;
}

static ts_status add_to_nearest(ts_knn *knn, int64_t rowid, const uint8_t *values,
                                ts_error *error) {
    TS_TRY(ts_directory_route(&knn->directory, values, 1, &knn->route, error));
    return add_to(knn, knn->route.hits[0], &rowid, values, 1, error);
}

ts_status ts_knn_deliver(ts_knn *knn, const ts_rows *rows, ts_hit *targets, ts_error *error) {
    ts_rows piece = {0};
    ts_status status = TS_OK;
    for (size_t first = 0; first < rows->count && status == TS_OK; first++) {
        ts_hit furthest = targets[first];
        if (furthest.id < 0)
            continue;
        piece.count = 0;
        for (size_t i = first; i < rows->count && status == TS_OK; i++) {
            if (targets[i].id != furthest.id)
                continue;
            furthest = targets[i].distance > furthest.distance ? targets[i] : furthest;
            targets[i].id = -1;
            status = ts_rows_append(knn->space, &piece, rows->ids[i], ts_row(knn->space, rows, i),
                                    error);
        }
        if (status == TS_OK)
            status = add_to(knn, furthest, piece.ids, piece.values, piece.count, error);
    }
    ts_rows_free(&piece);
    return status;
}

/* Marks each row that is clearly nearer to a neighbour's centroid, while enough stay, and lists
 * their targets. */
static void choose_leavers(const ts_knn *knn, size_t slot, const uint8_t *centroid,
                           const ts_rows *rows, const ts_rows *neighbours, bool *leaves,
                           ts_hit *targets) {
    size_t leaving = 0, least = knn->capacity / SMALLEST_SHARE;
    for (size_t i = 0; i < rows->count && rows->count - leaving > least; i++) {
        const uint8_t *row = ts_row(knn->space, rows, i);
        targets[leaving] = ts_rows_nearest(knn->space, neighbours, row);
        leaves[i] =
            (size_t)targets[leaving].id != slot &&
            targets[leaving].distance < WORTH_MOVING * ts_distance_to(knn->space, centroid, row);
        leaving += leaves[i];
    }
}

static ts_status shed_rows(ts_knn *knn, size_t slot, const uint8_t *centroid, ts_rows *rows,
                           ts_error *error) {
    ts_rows neighbours = {0}, leaving = {0};
    bool *leaves = calloc(rows->count, sizeof *leaves);
    ts_hit *targets = calloc(rows->count, sizeof *targets);
    ts_status status = leaves && targets ? TS_OK : ts_no_memory(error);
    if (status == TS_OK)
        status = ts_directory_neighbours(&knn->directory, centroid, NEIGHBOURS, &neighbours, error);
    if (status == TS_OK) {
        choose_leavers(knn, slot, centroid, rows, &neighbours, leaves, targets);
        status = ts_rows_extract(knn->space, rows, leaves, &leaving, error);
    }
    if (status == TS_OK)
        status = ts_knn_deliver(knn, &leaving, targets, error);
    ts_rows_free(&neighbours);
    ts_rows_free(&leaving);
    free(leaves);
    free(targets);
    return status;
}

/* Writes at least one row as the whole of a list, around their mean. */
static ts_status write_centred(ts_knn *knn, size_t slot, ts_rows *rows, bool shed,
                               ts_error *error) {
    uint8_t *centroid = malloc(knn->space->row_size);
    ts_status status =
        centroid ? ts_rows_mean(knn->space, rows, centroid, error) : ts_no_memory(error);
    if (status == TS_OK && shed)
        status = shed_rows(knn, slot, centroid, rows, error);
    if (status == TS_OK)
        status = ts_directory_set_centroid(&knn->directory, slot, centroid,
                                           ts_rows_radius(knn->space, rows, centroid), error);
    free(centroid);
    TS_TRY(status);
    if (rows->count > knn->capacity)
        TS_TRY(note_crowded(knn, slot, error));
    return ts_knn_write_list(knn, slot, rows, error);
}

static ts_status start_list(ts_knn *knn, ts_rows *rows, bool shed, ts_error *error) {
    size_t slot;
    /* The new list may take the number of one that is gone, whose centroid must be erased first. */
    TS_TRY(ts_knn_save_directory(knn, error));
    TS_TRY(ts_directory_add(&knn->directory, &slot, error));
    TS_TRY(write_centred(knn, slot, rows, shed, error));
    for (size_t i = 0; i < rows->count; i++)
        TS_TRY(ts_knn_note_row(knn, rows->ids[i], slot, error));
    return TS_OK;
}

static ts_status rewrite(ts_knn *knn, size_t slot, ts_rows *rows, bool shed, ts_error *error) {
    if (rows->count <= knn->capacity)
        return write_centred(knn, slot, rows, shed, error);
    ts_rows part = {0};
    ts_status status = ts_rows_split(knn->space, rows, &part, error);
    if (status == TS_OK)
        status = write_centred(knn, slot, rows, shed, error);
    if (status == TS_OK)
        status = start_list(knn, &part, shed, error);
    ts_rows_free(&part);
    return status;
}

/* Rewrites the crowded lists and saves the centroids. Only the first list sheds rows, so one
 * write sets off a bounded amount of work. */
static ts_status finish_write(ts_knn *knn, bool shed, ts_error *error) {
    ts_rows rows = {0};
    ts_status status = TS_OK;
    for (; knn->crowded.size > 0 && status == TS_OK; shed = false) {
        knn->crowded.size -= sizeof(size_t);
        size_t slot = ((const size_t *)knn->crowded.data)[knn->crowded.size / sizeof(size_t)];
        status = ts_knn_read_list(knn, slot, &rows, error);
        if (status == TS_OK)
            status = rewrite(knn, slot, &rows, shed, error);
    }
    ts_rows_free(&rows);
    TS_TRY(status);
    return ts_knn_save_directory(knn, error);
}

static ts_status dissolve(ts_knn *knn, size_t slot, const ts_rows *rows, ts_error *error) {
    TS_TRY(ts_knn_erase_list(knn, slot, error));
    TS_TRY(ts_directory_remove(&knn->directory, slot, error));
    for (size_t i = 0; i < rows->count; i++)
        TS_TRY(add_to_nearest(knn, rows->ids[i], ts_row(knn->space, rows, i), error));
    return TS_OK;
}

static bool is_too_small(const ts_knn *knn, const ts_rows *rows) {
    return rows->count == 0 ||
           (rows->count < knn->capacity / SMALLEST_SHARE && knn->directory.live_count > 1);
}

ts_status ts_knn_rebalance(ts_knn *knn, size_t slot, ts_error *error) {
    ts_rows rows = {0};
    ts_status status = ts_knn_read_list(knn, slot, &rows, error);
    if (status == TS_OK)
        status = is_too_small(knn, &rows) ? dissolve(knn, slot, &rows, error)
                                          : rewrite(knn, slot, &rows, false, error);
    ts_rows_free(&rows);
    TS_TRY(status);
    return finish_write(knn, false, error);
}

static ts_status start_first_list(ts_knn *knn, int64_t rowid, const uint8_t *values,
                                  ts_error *error) {
    ts_rows rows = {0};
    ts_status status = ts_rows_append(knn->space, &rows, rowid, values, error);
    if (status == TS_OK)
        status = start_list(knn, &rows, false, error);
    ts_rows_free(&rows);
    return status;
}

ts_status ts_knn_insert(ts_knn *knn, int64_t rowid, const uint8_t *values, ts_error *error) {
    TS_TRY(knn->directory.live_count > 0 ? add_to_nearest(knn, rowid, values, error)
                                         : start_first_list(knn, rowid, values, error));
    return finish_write(knn, true, error);
}

static ts_status remove_from(ts_knn *knn, size_t slot, int64_t rowid, ts_rows *rows,
                             ts_error *error) {
    size_t index;
    TS_TRY(ts_knn_read_list(knn, slot, rows, error));
    TS_TRY(ts_knn_expect_row(rows, rowid, &index, error));
    ts_rows_remove(knn->space, rows, index);
    TS_TRY(knn->store.erase(knn->store.host, (ts_knn_range){TS_KNN_ROWIDS, rowid, rowid}, error));
    return is_too_small(knn, rows) ? dissolve(knn, slot, rows, error)
                                   : rewrite(knn, slot, rows, false, error);
}

ts_status ts_knn_remove(ts_knn *knn, int64_t rowid, ts_error *error) {
    bool found;
    size_t slot;
    TS_TRY(ts_knn_find_row(knn, rowid, &found, &slot, error));
    if (!found)
        return TS_OK;
    ts_rows rows = {0};
    ts_status status = remove_from(knn, slot, rowid, &rows, error);
    ts_rows_free(&rows);
    TS_TRY(status);
    return finish_write(knn, false, error);
}
