/* Nearest neighbours by L1 distance, from lists that are learned as rows come and go.
 *
 * All the state is in the store when a call returns, in the records of record.h. Memory holds only
 * copies, and results never depend on which. After a failure, or a change to the store from
 * outside, free the index and make another. */
#ifndef TS_KNN_KNN_H
#define TS_KNN_KNN_H

#include "base/cancel.h"
#include "knn/diffusion.h"
#include "knn/nearest.h"
#include "simd/cpu.h"
#include "vector/vector.h"

typedef enum { TS_KNN_CENTROIDS, TS_KNN_PIECES, TS_KNN_ROWIDS, TS_KNN_TABLES } ts_knn_table;

typedef struct {
    ts_knn_table table;
    int64_t first, last; /* both included */
} ts_knn_range;

typedef ts_status ts_knn_visit(void *context, int64_t key, const uint8_t *record, size_t size,
                               ts_error *error);

/* Three tables from integer keys to records. */
typedef struct {
    void *host;
    /* In rising order of key. `visit` does not use the store. */
    ts_status (*scan)(void *host, ts_knn_range range, ts_knn_visit *visit, void *context,
                      ts_error *error);
    /* Leaves `*key` alone if the range is empty. */
    ts_status (*last_key)(void *host, ts_knn_range range, int64_t *key, ts_error *error);
    ts_status (*put)(void *host, ts_knn_table table, int64_t key, const uint8_t *record,
                     size_t size, ts_error *error);
    ts_status (*erase)(void *host, ts_knn_range range, ts_error *error);
} ts_knn_store;

typedef struct {
    ts_knn_store store;
    ts_kind kind; /* dense */
    ts_cpu cpu;
    size_t cache_size; /* in bytes */
    const ts_cancel *cancel;
} ts_knn_setup;

typedef struct ts_knn ts_knn;

/* Reads the lists' centroids and nothing else. */
ts_status ts_knn_open(const ts_knn_setup *setup, ts_knn **out, ts_error *error);
void ts_knn_free(ts_knn *knn);

double ts_knn_distance(const ts_knn *knn, const uint8_t *a, const uint8_t *b);

/* A row's values, or null if there is no such row. They last until the next call. */
ts_status ts_knn_get(ts_knn *knn, int64_t rowid, const uint8_t **values, ts_error *error);

ts_status ts_knn_insert(ts_knn *knn, int64_t rowid, const uint8_t *values, ts_error *error);
ts_status ts_knn_remove(ts_knn *knn, int64_t rowid, ts_error *error);

/* Moves the centroids and rows nearer to each other. Any number of threads gives the same result.
 */
ts_status ts_knn_optimize(ts_knn *knn, unsigned threads, ts_error *error);

/* TS_CORRUPT unless the three tables agree. */
ts_status ts_knn_check(ts_knn *knn, ts_error *error);

typedef struct {
    const uint8_t *values;
    size_t k;
    size_t probes; /* the number of lists to look in; 0 for an exact search */
    double radius; /* included; INFINITY for none */
    ts_hit after;  /* only rows that rank after this; a distance of -1 for all */
    bool filtered; /* only rows in `rowids`, which rise strictly */
    const int64_t *rowids;
    size_t rowid_count;
} ts_knn_query;

/* Replaces `out` with the k nearest rows, in order. */
ts_status ts_knn_search(ts_knn *knn, const ts_knn_query *query, ts_nearest *out, ts_error *error);

/* Reorders the start of a search's result by diffusion from the query. */
ts_status ts_knn_diffuse(ts_knn *knn, const uint8_t *query, ts_nearest *result, ts_error *error);

#endif
