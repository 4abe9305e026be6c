/* A connection's open index of each texsim_knn table. It is kept under the table's name, because
 * SQLite makes a new object for every virtual table after any change to the schema. */
#ifndef TS_EXT_VTAB_KNN_TABLE_CACHE_H
#define TS_EXT_VTAB_KNN_TABLE_CACHE_H

#include "vtab/knn/table.h"

enum { TS_KNN_DEFAULT_CACHE_MB = 512, TS_KNN_MAX_CACHE_MB = 1 << 20 };

struct ts_knn_cache {
    ts_knn_cache *next;
    char *schema, *name;
    unsigned objects;        /* the ts_knn_vtabs that point to it */
    const ts_knn_vtab *user; /* the one that it is up to date for, or null if it may be stale */
    int64_t cache_mb;        /* set for this connection, or -1 */

    ts_knn *knn; /* may be null */
    ts_knn_setup setup;
    bool refreshed; /* since `user` took it over */

    bool knows_last_rowid; /* if so, no row has a greater rowid than this */
    int64_t last_rowid;
};

/* Finds or makes table->cache, and takes it over from any other object. */
ts_status ts_knn_cache_claim(ts_knn_vtab *table, ts_error *error);

/* The shadow tables may have changed. */
void ts_knn_cache_doubt(ts_knn_vtab *table);

/* For an object that is about to be freed. `gone` says that its table was dropped or renamed. */
void ts_knn_cache_release(ts_knn_vtab *table, bool gone);

/* Sets the limit for one table in this connection. */
ts_status ts_knn_cache_limit(ts_knn_vtab *table, int64_t megabytes, ts_error *error);

#endif
