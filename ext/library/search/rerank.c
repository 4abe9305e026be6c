#include "library/search/rerank.h"

#include <stdlib.h>

#include "knn/diffusion.h"
#include "library/search/statement.h"
#include "vector/distance.h"

/* A match stands in the graph by its window's vector, or else by its picture's native one. */
typedef struct {
    const ts_search_target *target;
    sqlite3_stmt *statements[2];
    ts_buffer scratch;
    ts_views copies;
    ts_vector vectors[TS_KNN_DIFFUSION_POOL];
    ts_hit hits[TS_KNN_DIFFUSION_POOL];
    ts_match matches[TS_KNN_DIFFUSION_POOL];
} pool;

size_t ts_rerank_pool(const ts_search_query *query) {
    /* The row itself takes a place in texsim_knn's pool, and the order is to be the same. */
    return TS_KNN_DIFFUSION_POOL - (size_t)query->is_row;
}

static ts_status copy_vector(pool *self, const ts_match *match, ts_error *error) {
    static const char *const sql[] = {"SELECT vec FROM images WHERE id = ?1",
                                      "SELECT vec FROM images_regions_knn WHERE rowid = ?1"};
    bool is_window = match->window != 0, found;
    int64_t id = is_window ? match->window : match->key.major;
    sqlite3_stmt **statement = &self->statements[is_window];
    TS_TRY(ts_statement_start(self->target->library, sql[is_window], statement, &id, 1, error));
    TS_TRY(ts_statement_step(*statement, &found, error));
    if (!found)
        return ts_fail(error, TS_INVALID, "'%s' changed during the search; search again",
                       self->target->library->table);
    ts_vector vector;
    TS_TRY(ts_statement_vector(*statement, 0, &vector, error));
    TS_TRY(ts_search_target_focus(self->target, &vector, &self->scratch, error));
    return ts_views_add(&self->copies, (ts_view){0}, vector.payload - TS_HEADER_SIZE,
                        TS_HEADER_SIZE + vector.size, error);
}

static ts_status distances_from(void *context, size_t from, size_t count, double *out,
                                ts_error *error) {
    const pool *self = context;
    const ts_connection *connection = self->target->connection;
    TS_TRY(ts_cancel_step(&connection->cancel, from, count * self->vectors[from].size, error));
    for (size_t to = 0; to < count; to++)
        TS_TRY(ts_distance(connection->distances, &self->vectors[from], &self->vectors[to],
                           &(ts_metric){.name = TS_L1}, &out[to], error));
    return TS_OK;
}

static ts_status reorder(pool *self, ts_match *matches, size_t count, ts_error *error) {
    for (size_t i = 0; i < count; i++) {
        self->matches[i] = matches[i];
        self->hits[i] = (ts_hit){matches[i].distance, (int64_t)i};
        TS_TRY(copy_vector(self, &matches[i], error));
    }
    for (size_t i = 0; i < count; i++) {
        const ts_view *copy = &self->copies.items[i];
        TS_TRY(ts_vector_parse(ts_view_vector(&self->copies, copy), copy->size, &self->vectors[i],
                               error));
    }
    TS_TRY(ts_diffusion_reorder(self->hits, count, distances_from, self, error));
    for (size_t i = 0; i < count; i++)
        matches[i] = self->matches[self->hits[i].id];
    return TS_OK;
}

ts_status ts_rerank(const ts_search_target *target, const ts_search_query *query,
                    ts_ranking *ranking, ts_error *error) {
    pool *self = calloc(1, sizeof *self);
    if (!self)
        return ts_no_memory(error);
    self->target = target;
    size_t most = ts_rerank_pool(query);
    ts_status status =
        reorder(self, ranking->items, ranking->count < most ? ranking->count : most, error);
    ts_statements_finalize(self->statements, TS_COUNT(self->statements));
    ts_buffer_free(&self->scratch);
    ts_views_free(&self->copies);
    free(self);
    return status;
}
