/* Nearest neighbours by an inverted-file (IVF) index: rows are grouped into posting lists around
 * centroids, which are learned as rows come and go.
 *
 * All the state is in the store when a call returns, in the records of record.h. Memory holds only
 * copies, and results never depend on which. After a failure, or when the store may have changed
 * from outside, call ts_knn_refresh. */
#ifndef TS_KNN_KNN_H
#define TS_KNN_KNN_H

#include "base/cancel.h"
#include "knn/diffusion.h"
#include "knn/metric.h"
#include "knn/nearest.h"

enum { TS_KNN_FORMAT = 2 };

typedef enum {
    TS_KNN_CENTROIDS,
    TS_KNN_PIECES,
    TS_KNN_ROWIDS,
    /* These are empty in format 1. */
    TS_KNN_PLAN,
    TS_KNN_STAMPS,
    TS_KNN_PENDING,
    TS_KNN_TABLES
} ts_knn_table;

/* Pending rows have rowids from -TS_KNN_PENDING_LIMIT to below it. Others never wait. */
#define TS_KNN_PENDING_LIMIT (INT64_C(1) << 61)

typedef struct {
    ts_knn_table table;
    int64_t first, last; /* both included */
} ts_knn_range;

typedef ts_status ts_knn_visit(void *context, int64_t key, const uint8_t *record, size_t size,
                               ts_error *error);

/* Tables from integer keys to records. */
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

/* What is fixed for the life of an index. */
typedef struct {
    ts_kind kind; /* dense */
    const ts_knn_metric *metric;
    ts_cpu cpu;
    unsigned threads; /* for large writes, whose result is the same with any number */
    const ts_cancel *cancel;
} ts_knn_setup;

/* What may change from one call to the next. */
typedef struct {
    ts_knn_store store;
    size_t cache_size;     /* in bytes */
    size_t largest_record; /* that the store takes */
} ts_knn_settings;

typedef struct ts_knn ts_knn;

/* Reads nothing: configure and refresh it before any other use. Null when out of memory. */
ts_knn *ts_knn_new(const ts_knn_setup *setup);
void ts_knn_free(ts_knn *knn);

void ts_knn_configure(ts_knn *knn, const ts_knn_settings *settings);

/* Empties the cache if it holds more than this many bytes. */
void ts_knn_trim(ts_knn *knn, size_t cache_size);

/* False when it needs a refresh because it is new, or a call has failed midway. */
bool ts_knn_is_sound(const ts_knn *knn);

/* Catches up with a store of this format. In format 2 that reads only the lists that have changed,
 * and in format 1 it starts afresh. */
ts_status ts_knn_refresh(ts_knn *knn, int64_t format, ts_error *error);

/* The number that texsim_distance gives in the index's metric. */
double ts_knn_distance(const ts_knn *knn, const uint8_t *a, const uint8_t *b);

/* A row's values, or null if there is no such row. They last until the next call. */
ts_status ts_knn_get(ts_knn *knn, int64_t rowid, const uint8_t **values, ts_error *error);

/* After a run of inserts, further rows are left pending, to be filed into lists together. A search
 * still finds them, but must compare every one until ts_knn_flush. */
ts_status ts_knn_insert(ts_knn *knn, int64_t rowid, const uint8_t *values, ts_error *error);
ts_status ts_knn_remove(ts_knn *knn, int64_t rowid, ts_error *error);
ts_status ts_knn_flush(ts_knn *knn, ts_error *error);

/* Whether inserting this row would be a single put, which cannot fail midway. */
bool ts_knn_inserts_cleanly(const ts_knn *knn, int64_t rowid);

/* Moves the centroids and rows nearer to each other, by rounds of k-means. */
ts_status ts_knn_optimize(ts_knn *knn, ts_error *error);

/* Rewrites an index of format 1 in the present one. */
ts_status ts_knn_upgrade(ts_knn *knn, ts_error *error);

/* TS_CORRUPT unless the stored tables agree. It trusts nothing in memory. */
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

/* Replaces `out` with the k nearest rows, in order. Unless there is a radius and no filter, the
 * probes widen until they find k. */
ts_status ts_knn_search(ts_knn *knn, const ts_knn_query *query, ts_nearest *out, ts_error *error);

/* Reorders the start of a search's result by diffusion from the query. */
ts_status ts_knn_diffuse(ts_knn *knn, const uint8_t *query, ts_nearest *result, ts_error *error);

#endif
