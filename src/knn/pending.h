/* Rows that wait in the store, in no list, so that many can be filed together. That writes each
 * list once where single rows would write it many times, and lets threads share the work. */
#ifndef TS_KNN_PENDING_H
#define TS_KNN_PENDING_H

#include "knn/state.h"

/* Whether the next row is to wait. The first few of a run do not, since a transaction that inserts
 * one row, or searches between its inserts, would gain nothing. */
bool ts_knn_pending_takes(const ts_knn *knn, int64_t rowid);

/* Whether one more row would fill the working memory. */
bool ts_knn_pending_is_nearly_full(const ts_knn *knn);

/* Also files all the pending rows, once there are as many as the working memory holds. */
ts_status ts_knn_pending_add(ts_knn *knn, int64_t rowid, const uint8_t *values, ts_error *error);

/* A row's values, or null if it is not pending. They last until the next use of the index. */
ts_status ts_knn_pending_get(ts_knn *knn, int64_t rowid, const uint8_t **values, ts_error *error);
ts_status ts_knn_pending_remove(ts_knn *knn, int64_t rowid, ts_error *error);

/* Brings them all into knn->pending.rows. */
ts_status ts_knn_pending_load(ts_knn *knn, ts_error *error);

ts_status ts_knn_pending_file(ts_knn *knn, ts_error *error);

#endif
