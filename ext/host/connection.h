/* What texsim keeps for one database connection. Virtual tables get it as their client data. */
#ifndef TS_EXT_HOST_CONNECTION_H
#define TS_EXT_HOST_CONNECTION_H

#include "embed/embed.h"
#include "host/host.h"
#include "host/newer.h"
#include "simd/distance_kernels.h"

enum { TS_INDEX_MODULES = 2 };

typedef struct {
    sqlite3 *db;
    ts_cpu cpu;
    const ts_distance_kernels *distances;
    ts_cancel cancel;
    ts_embedder *embedder;
    uint64_t images_embedded; /* by the embedding functions; shows when a query repeats work */
    unsigned references;      /* one for each function and module, which SQLite drops one by one */

    /* Kept here because SQLite still calls a module's xDisconnect after dropping the module. */
    ts_checked_module modules[TS_INDEX_MODULES];
    struct ts_index *indexes; /* every connected table of those modules, the newest first */
    uint64_t indexes_connected;
    bool saw_marker; /* see vtab/knn/spelling.c */

    /* texsim_knn's caches, which outlive the tables that SQLite remakes after a schema change. */
    void *knn_caches;
    void (*free_knn_caches)(void *caches);
} ts_connection;

ts_status ts_connection_new(sqlite3 *db, ts_connection **out, ts_error *error);
ts_connection *ts_connection_retain(ts_connection *connection);
void ts_connection_release(void *connection);

#endif
