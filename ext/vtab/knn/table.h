/* The texsim_knn virtual table: src/knn, with shadow tables as its store. */
#ifndef TS_EXT_VTAB_KNN_TABLE_H
#define TS_EXT_VTAB_KNN_TABLE_H

#include "knn/knn.h"
#include "vtab/common/index.h"
#include "vtab/knn/module.h"

typedef struct ts_knn_cache ts_knn_cache;

typedef struct {
    ts_index index;
    int64_t cache_mb; /* from the table's options */
    const ts_knn_metric *metric;
    ts_knn_cache *cache; /* table_cache.h; null until first needed */
    ts_knn *knn;         /* what ts_knn_vtab_open last gave, for use straight after it */
} ts_knn_vtab;

extern const ts_index_type ts_knn_type;

/* The open index of a table that has been entered and has a kind. */
ts_status ts_knn_vtab_open(ts_knn_vtab *table, ts_knn **out, ts_error *error);

/* The least rowid from `first` to `last`. */
ts_status ts_knn_vtab_seek(ts_knn_vtab *table, int64_t first, int64_t last, bool *found,
                           int64_t *rowid, ts_error *error);

#endif
