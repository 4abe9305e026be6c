/* xFilter's arguments, checked and copied. */
#ifndef TS_EXT_VTAB_KNN_REQUEST_H
#define TS_EXT_VTAB_KNN_REQUEST_H

#include "vtab/knn/rowids.h"
#include "vtab/knn/spelling.h"

/* Start from {0}. */
typedef struct {
    int flags;       /* the plan's */
    bool impossible; /* no row can match, as when the query is NULL */

    /* The search. */
    ts_buffer query;    /* with its header; empty for a scan in rowid order */
    ts_kind kind;       /* the query's */
    int64_t k;          /* -1 to stream */
    int64_t probes;     /* 0 for an exact search */
    const char *rerank; /* null if not given */
    bool diffuse;
    bool has_among;
    ts_buffer among; /* JSON, which is read only when it is searched with */
    bool has_list;
    ts_rowids list; /* sorted */

    /* How much of its result is wanted. */
    double radius;
    int64_t last_rank;
    int64_t rows_needed; /* a hint; 0 for none */
    bool joined;         /* only the row with `joined_rowid` */
    int64_t joined_rowid;
} ts_knn_request;

/* What xFilter is given. */
typedef struct {
    int flags;
    const char *plan;
    sqlite3_value **values;
} ts_knn_arguments;

/* Replaces `request`, and reuses its memory. The table has been entered. */
ts_status ts_knn_request_read(ts_knn_request *request, ts_index *index, ts_spelling *spelling,
                              ts_knn_arguments given, ts_error *error);
void ts_knn_request_free(ts_knn_request *request);

/* Whether two requests certainly have the same answer, whichever row of it they join. */
bool ts_knn_request_same(const ts_knn_request *a, const ts_knn_request *b);

#endif
