/* The columns of texsim_knn, and its methods for queries. */
#ifndef TS_EXT_VTAB_KNN_MODULE_H
#define TS_EXT_VTAB_KNN_MODULE_H

#include "host/host.h"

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
