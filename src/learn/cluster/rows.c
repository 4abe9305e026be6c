#include "learn/cluster/rows.h"

#include <math.h>

enum {
    MOST_VALUES = 4096,
    MOST_ROWS = 4 << 20,
    MOST_BYTES = 1 << 30,
};

static ts_status check_limits(const ts_cluster_rows *rows, const ts_vector *vector,
                              ts_error *error) {
    char kind[TS_KIND_TEXT];
    if (vector->kind.element == TS_SPARSE || vector->kind.element == TS_POINTS)
        return ts_fail(error, TS_INVALID, "cannot group %s; give dense vectors or bits",
                       ts_kind_describe(&vector->kind, kind));
    if (vector->count > MOST_VALUES)
        return ts_fail(error, TS_INVALID, "the vectors have %u values; the limit for groups is %d",
                       vector->count, MOST_VALUES);
    if (rows->count == MOST_ROWS || rows->payloads.size + vector->size > MOST_BYTES)
        return ts_fail(error, TS_INVALID,
                       "too many rows: the limit is %d, and 1 GiB of vectors; group a part of them",
                       MOST_ROWS);
    return TS_OK;
}

ts_status ts_cluster_add(ts_cluster_rows *rows, const ts_vector *vector, ts_error *error) {
    if (rows->count == 0) {
        rows->kind = vector->kind;
        rows->payload_size = vector->size;
    }
    TS_TRY(ts_kind_match(&rows->kind, &vector->kind, error));
    TS_TRY(check_limits(rows, vector, error));
    TS_TRY(ts_buffer_append(&rows->payloads, vector->payload, vector->size, error));
    rows->count++;
    for (size_t i = 0; vector->kind.element == TS_F32 && i < vector->count; i++) {
        const float size = fabsf(ts_load_f32(vector->payload + i * sizeof(float)));
        if (size > rows->largest)
            rows->largest = size;
    }
    return TS_OK;
}

ts_vector ts_cluster_vector(const ts_cluster_rows *rows, size_t row) {
    return (ts_vector){rows->kind, rows->kind.length,
                       rows->payloads.data + row * rows->payload_size, rows->payload_size};
}

void ts_cluster_point(const ts_cluster_rows *rows, size_t row, float *out) {
    const ts_vector vector = ts_cluster_vector(rows, row);
    if (vector.kind.element == TS_U8) { /* the usual case, in a loop that vectorises */
        for (size_t i = 0; i < vector.count; i++)
            out[i] = vector.payload[i];
        return;
    }
    const double scale = rows->largest > 0 ? 1 / (double)rows->largest : 1;
    for (size_t i = 0; i < vector.count; i++)
        out[i] = (float)(ts_vector_value(&vector, i) * scale);
}
