/* Lists, centroids and rows' places, to and from the store. Nothing here touches the cache, so a
 * caller drops a list from that before writing it. */
#ifndef TS_KNN_STORE_H
#define TS_KNN_STORE_H

#include "knn/state.h"

static inline ts_knn_range ts_whole_table(ts_knn_table table) {
    return (ts_knn_range){table, INT64_MIN, INT64_MAX};
}

static inline ts_status ts_store_scan(ts_knn *knn, ts_knn_range range, ts_knn_visit *visit,
                                      void *context, ts_error *error) {
    return knn->settings.store.scan(knn->settings.store.host, range, visit, context, error);
}

static inline ts_status ts_store_last_key(ts_knn *knn, ts_knn_range range, int64_t *key,
                                          ts_error *error) {
    return knn->settings.store.last_key(knn->settings.store.host, range, key, error);
}

static inline ts_status ts_store_erase(ts_knn *knn, ts_knn_range range, ts_error *error) {
    return knn->settings.store.erase(knn->settings.store.host, range, error);
}

ts_status ts_store_put_note(ts_knn *knn, ts_knn_table table, int64_t key, const ts_note *note,
                            ts_error *error);

/* Writes the unsaved centroids, and the stamps of every list that has been written. */
ts_status ts_store_save_directory(ts_knn *knn, ts_error *error);

/* Replaces `out` with a list's stored rows. */
ts_status ts_store_read_list(ts_knn *knn, size_t slot, ts_rows *out, ts_error *error);

/* Replaces `tail` with the rows of a list's tail, and gives the summary of its head, which lasts
 * until the next use of the store. Its body is null if there is none. */
ts_status ts_store_read_summary(ts_knn *knn, size_t slot, ts_rows *tail, ts_note *summary,
                                ts_error *error);

/* Writes at least one row as the whole of a list, with their summary if those are stored. */
ts_status ts_store_write_list(ts_knn *knn, size_t slot, const ts_rows *rows, ts_error *error);
ts_status ts_store_erase_list(ts_knn *knn, size_t slot, ts_error *error);

/* Sets the list's `tail`. */
ts_status ts_store_learn_tail(ts_knn *knn, size_t slot, ts_error *error);

/* Adds rows to a list's tail, which is known. */
ts_status ts_store_extend_list(ts_knn *knn, size_t slot, const ts_rows *rows, ts_error *error);

/* An empty summary, in scratch that lasts until the next loose summary. */
ts_status ts_store_loose_summary(ts_knn *knn, size_t capacity, ts_summary **out, ts_error *error);

ts_status ts_store_find_row(ts_knn *knn, int64_t rowid, bool *found, size_t *slot, ts_error *error);

/* Notes each row's list. A move's id is the rowid, and its distance the list's number. Of two for
 * one row, the later holds. Spends `moves`. */
ts_status ts_store_note_moves(ts_knn *knn, ts_hit *moves, size_t count, ts_error *error);

/* The index in `rows` of a row that the store says is there. */
ts_status ts_store_expect_row(const ts_rows *rows, int64_t rowid, size_t *index, ts_error *error);

#endif
