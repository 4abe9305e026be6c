/* The rows that answer a request, by rank, as far as they have been needed. They come in batches,
 * each a new search for what ranks after the last, so an answer holds nothing of the cache or the
 * shadow tables. */
#ifndef TS_EXT_VTAB_KNN_ANSWER_H
#define TS_EXT_VTAB_KNN_ANSWER_H

#include "knn/knn.h"
#include "vtab/knn/request.h"

/* Start from {0}. */
typedef struct {
    ts_hit *hits;
    size_t count;
    bool complete; /* there are no more */

    size_t capacity;
    size_t batches;
    ts_nearest batch;
    ts_hit furthest;       /* the next exact batch starts after this */
    ts_rowids filter;      /* `among` and the list together */
    ts_rowids approximate; /* found by probes, and so left out of the exact batches */
    size_t *places;        /* a hash table from rowid to rank; null until needed */
    size_t place_mask;
} ts_knn_answer;

/* Empties the answer, and keeps its memory. */
void ts_knn_answer_restart(ts_knn_answer *answer);
void ts_knn_answer_free(ts_knn_answer *answer);

/* Adds the next batch, which may be empty. `knn` is null for a table with no rows to compare. */
ts_status ts_knn_answer_extend(ts_knn_answer *answer, const ts_knn_request *request, ts_knn *knn,
                               ts_error *error);

/* Adds all the remaining rows to an answer that has begun, in order of rowid. */
ts_status ts_knn_answer_finish_by_rowid(ts_knn_answer *answer, const ts_knn_request *request,
                                        ts_knn *knn, ts_error *error);

/* A row's rank in a complete answer, from 1, or 0 if it is not there. */
ts_status ts_knn_answer_rank(ts_knn_answer *answer, int64_t rowid, size_t *rank, ts_error *error);

#endif
