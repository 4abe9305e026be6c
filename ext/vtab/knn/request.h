/* xFilter's arguments, checked and copied. */
#ifndef TS_EXT_VTAB_KNN_REQUEST_H
#define TS_EXT_VTAB_KNN_REQUEST_H

#include "vtab/knn/table.h"

/* Start from {0}. */
typedef struct {
    bool impossible;    /* an argument is NULL, so no row matches */
    ts_buffer query;    /* with its header; empty for a scan in rowid order */
    ts_kind kind;       /* the query's */
    int64_t k;          /* -1 to stream */
    int64_t probes;     /* 0 for an exact search */
    const char *rerank; /* null if not given */
    bool diffuse;
    double radius;
    size_t rows_needed; /* a hint; 0 for none */
    bool filtered;
    ts_buffer rowids; /* rising int64_t */
} ts_knn_request;

/* Replaces `request`. The table has been entered. */
ts_status ts_knn_request_read(ts_knn_request *request, ts_index *index, const char *plan,
                              sqlite3_value **argv, ts_error *error);
void ts_knn_request_free(ts_knn_request *request);

/* Whether two requests certainly have the same answer. */
bool ts_knn_request_same(const ts_knn_request *a, const ts_knn_request *b);

#endif
