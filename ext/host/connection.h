/* What texsim keeps for one database connection. Virtual tables get it as their client data. */
#ifndef TS_EXT_HOST_CONNECTION_H
#define TS_EXT_HOST_CONNECTION_H

#include "embed/embed.h"
#include "host/host.h"
#include "simd/distance_kernels.h"

typedef struct {
    sqlite3 *db;
    ts_cpu cpu;
    const ts_distance_kernels *distances;
    ts_cancel cancel;
    ts_embedder *embedder;
    uint64_t images_embedded; /* by the embedding functions; shows when a query repeats work */
    unsigned references;      /* one for each function and module, which SQLite drops one by one */
} ts_connection;

ts_status ts_connection_new(sqlite3 *db, ts_connection **out, ts_error *error);
ts_connection *ts_connection_retain(ts_connection *connection);
void ts_connection_release(void *connection);

#endif
