#include "host/connection.h"

#include <stdlib.h>

#include "host/api.h"

ts_status ts_connection_new(sqlite3 *db, ts_connection **out, ts_error *error) {
    ts_cpu cpu = TS_CPU_SCALAR;
    TS_TRY(ts_cpu_choose(getenv("TEXSIM_CPU"), &cpu, error));
    ts_connection *connection = malloc(sizeof *connection);
    if (!connection)
        return ts_no_memory(error);
    *connection = (ts_connection){
        .db = db,
        .cpu = cpu,
        .distances = TS_PATH_SELECT(ts_distances, cpu),
        .cancel = ts_host_cancel(db),
        .embedder = ts_embedder_new(cpu),
        .references = 1,
    };
    if (!connection->embedder) {
        free(connection);
        return ts_no_memory(error);
    }
    ts_api_retain();
    *out = connection;
    return TS_OK;
}

ts_connection *ts_connection_retain(ts_connection *connection) {
    connection->references++;
    return connection;
}

void ts_connection_release(void *connection) {
    ts_connection *self = connection;
    if (--self->references > 0)
        return;
    if (self->free_knn_caches)
        self->free_knn_caches(self->knn_caches);
    ts_embedder_free(self->embedder);
    free(self);
    ts_api_release();
}
