/* The columns of texsim_knn, and its methods for queries. */
#ifndef TS_EXT_VTAB_KNN_MODULE_H
#define TS_EXT_VTAB_KNN_MODULE_H

#include "host/host.h"

#define TS_KNN_COLUMNS                                                                             \
    "vec, distance REAL, query HIDDEN, k HIDDEN, probes HIDDEN, rerank HIDDEN; "                   \
    "knn_rank INTEGER HIDDEN, among HIDDEN"

enum {
    TS_KNN_ROWID = -1,
    TS_KNN_VEC,
    TS_KNN_DISTANCE,
    TS_KNN_QUERY,
    TS_KNN_K,
    TS_KNN_PROBES,
    TS_KNN_RERANK,
    TS_KNN_COMMAND,
    TS_KNN_RANK,
    TS_KNN_AMONG,
};

enum { TS_PLAN_MAX_ARGUMENTS = 32 };

/* A plan's text has one of these for each of xFilter's arguments. */
enum {
    TS_PLAN_QUERY = 'q',
    TS_PLAN_K = 'k',
    TS_PLAN_PROBES = 'p',
    TS_PLAN_RERANK = 'r',
    TS_PLAN_AMONG = 'a',
    TS_PLAN_RADIUS = 'd',
    TS_PLAN_LAST_RANK = 't',
    TS_PLAN_ROWS_NEEDED = 'n',   /* LIMIT or OFFSET, as a hint */
    TS_PLAN_ROWID_LIST = 'i',    /* a filter that comes before k */
    TS_PLAN_ROWID = 'e',         /* likewise, a list of one */
    TS_PLAN_JOINED_ROWID = 'j',  /* picks one row out of the result */
    TS_PLAN_UNCLEAR_ROWID = 'b', /* one of the last three: see spelling.h */
};

/* A plan's number is a set of these. */
enum {
    TS_PLAN_BY_DISTANCE = 1 << 0,   /* SQLite relies on the rows coming in that order */
    TS_PLAN_READS_RANK = 1 << 1,    /* the statement uses knn_rank */
    TS_PLAN_STOPS_AT_HINT = 1 << 2, /* SQLite keeps every row, so it will not read past the hint */
    TS_PLAN_LOOSE_SETTING = 1 << 3, /* a setting is compared, as in k <= 5, and never given */
    TS_PLAN_MAY_HIDE_LIST = 1 << 4, /* a term left to SQLite may be `rowid IN`, before 3.38 */
};

int ts_knn_best_index(sqlite3_vtab *table, sqlite3_index_info *info);
int ts_knn_cursor_open(sqlite3_vtab *table, sqlite3_vtab_cursor **out);
int ts_knn_cursor_close(sqlite3_vtab_cursor *base);
int ts_knn_cursor_filter(sqlite3_vtab_cursor *base, int flags, const char *plan, int argc,
                         sqlite3_value **argv);
int ts_knn_cursor_next(sqlite3_vtab_cursor *base);
int ts_knn_cursor_eof(sqlite3_vtab_cursor *base);
int ts_knn_cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int ts_knn_cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

#endif
