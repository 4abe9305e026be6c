/* The texsim_knn virtual table: src/knn, with shadow tables as its store. */
#ifndef TS_EXT_VTAB_KNN_TABLE_H
#define TS_EXT_VTAB_KNN_TABLE_H

#include "knn/knn.h"
#include "vtab/common/index.h"

#if __has_include("vtab/knn/module.h")
#include "vtab/knn/module.h"
#else
#define TS_KNN_COLUMNS "vec, distance, query HIDDEN, k HIDDEN, probes HIDDEN, rerank HIDDEN"

enum {
    TS_KNN_ROWID = -1,
    TS_KNN_VEC,
    TS_KNN_DISTANCE,
    TS_KNN_QUERY,
    TS_KNN_K,
    TS_KNN_PROBES,
    TS_KNN_RERANK,
    TS_KNN_COMMAND,
};

/* A plan is a string with one of these for each of xFilter's arguments. */
enum {
    TS_PLAN_QUERY = 'q',
    TS_PLAN_K = 'k',
    TS_PLAN_PROBES = 'p',
    TS_PLAN_RERANK = 'r',
    TS_PLAN_RADIUS = 'd',
    TS_PLAN_ROWID_LIST = 'i',
    TS_PLAN_ROWID = 'e',
    TS_PLAN_ROWID_IF_BOUND = 'b', /* a filter if it is a parameter, and otherwise a join */
    TS_PLAN_ROWS_NEEDED = 'n',    /* LIMIT or OFFSET, as a hint */
};

int ts_knn_best_index(sqlite3_vtab *table, sqlite3_index_info *info);
int ts_knn_cursor_open(sqlite3_vtab *table, sqlite3_vtab_cursor **out);
int ts_knn_cursor_close(sqlite3_vtab_cursor *base);
int ts_knn_cursor_filter(sqlite3_vtab_cursor *base, int number, const char *plan, int argc,
                         sqlite3_value **argv);
int ts_knn_cursor_next(sqlite3_vtab_cursor *base);
int ts_knn_cursor_eof(sqlite3_vtab_cursor *base);
int ts_knn_cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int ts_knn_cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

#endif

typedef struct {
    ts_index index;
    int64_t cache_mb;
    ts_knn *knn; /* null until first needed */
} ts_knn_vtab;

extern const ts_index_type ts_knn_type;

/* The open index of a table that has been entered and has a kind. */
ts_status ts_knn_vtab_open(ts_knn_vtab *table, ts_knn **out, ts_error *error);

/* The least rowid from `first` to `last`. */
ts_status ts_knn_vtab_seek(ts_knn_vtab *table, int64_t first, int64_t last, bool *found,
                           int64_t *rowid, ts_error *error);

#endif
