/* Diffusion over the rows of an index. */
#include "knn/state.h"

typedef struct {
    ts_knn *knn;
    ts_rows rows; /* those of the hits, in their order */
} pool;

static ts_status gather(pool *p, const ts_hit *hits, size_t count, ts_error *error) {
    TS_TRY(ts_rows_reserve(p->knn->space, &p->rows, count, error));
    for (size_t i = 0; i < count; i++) {
        const uint8_t *values;
        TS_TRY(ts_knn_get(p->knn, hits[i].id, &values, error));
        if (!values)
            return ts_fail(error, TS_CORRUPT, "a list holds a row that was deleted");
        TS_TRY(ts_rows_append(p->knn->space, &p->rows, hits[i].id, values, error));
    }
    return TS_OK;
}

static ts_status measure(void *context, size_t from, size_t count, double *out, ts_error *error) {
    const pool *p = context;
    const ts_knn_space *space = p->knn->space;
    ts_separations(space, ts_row(space, &p->rows, from), p->rows.values, count, out);
    for (size_t i = 0; i < count; i++)
        out[i] = space->metric->distance_of(out[i]);
    return ts_knn_pace(p->knn, count * space->row_size, error);
}

ts_status ts_knn_diffuse(ts_knn *knn, const uint8_t *query, ts_nearest *result, ts_error *error) {
    (void)query; /* the hits hold their distances from it */
    size_t count = result->count < TS_KNN_DIFFUSION_POOL ? result->count : TS_KNN_DIFFUSION_POOL;
    pool p = {.knn = knn};
    ts_status status = gather(&p, result->hits, count, error);
    if (status == TS_OK)
        status = ts_diffusion_reorder(result->hits, count, measure, &p, error);
    ts_rows_free(&p.rows);
    return status;
}
