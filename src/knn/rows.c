#include "knn/rows.h"

#include <math.h>
#include <stdlib.h>

ts_space ts_space_of(const ts_kind *kind, ts_cpu cpu) {
    const ts_knn_kernels *kernels = TS_PATH_SELECT(ts_knn_paths, cpu);
    bool floats = kind->element == TS_F32;
    return (ts_space){floats, kind->length, kind->length * (floats ? sizeof(float) : 1), kernels,
                      floats ? &kernels->f32 : &kernels->u8};
}

ts_status ts_rows_reserve(const ts_space *space, ts_rows *rows, size_t extra, ts_error *error) {
    if (rows->ids && extra <= rows->capacity - rows->count)
        return TS_OK;
    size_t capacity = rows->count + (extra > rows->count / 2 ? extra : rows->count / 2);
    size_t each = sizeof *rows->ids + space->row_size;
    int64_t *ids = capacity < SIZE_MAX / 2 / each ? malloc(capacity * each + TS_CACHE_LINE) : NULL;
    if (!ids)
        return ts_no_memory(error);
    uint8_t *values = (uint8_t *)(ids + capacity);
    values += -(uintptr_t)values % TS_CACHE_LINE;
    if (rows->ids) {
        memcpy(ids, rows->ids, rows->count * sizeof *ids);
        memcpy(values, rows->values, rows->count * space->row_size);
    }
    free(rows->ids);
    rows->capacity = capacity;
    rows->ids = ids;
    rows->values = values;
    return TS_OK;
}

void ts_rows_free(ts_rows *rows) {
    free(rows->ids);
    *rows = (ts_rows){0};
}

static void shift(const ts_space *space, ts_rows *rows, size_t to, size_t from, size_t count) {
    memmove(rows->ids + to, rows->ids + from, count * sizeof *rows->ids);
    memmove(ts_row(space, rows, to), ts_row(space, rows, from), count * space->row_size);
}

ts_status ts_rows_insert(const ts_space *space, ts_rows *rows, size_t index, int64_t id,
                         const uint8_t *values, ts_error *error) {
    TS_TRY(ts_rows_reserve(space, rows, 1, error));
    if (index < rows->count)
        shift(space, rows, index + 1, index, rows->count - index);
    rows->ids[index] = id;
    memcpy(ts_row(space, rows, index), values, space->row_size);
    rows->count++;
    return TS_OK;
}

void ts_rows_remove(const ts_space *space, ts_rows *rows, size_t index) {
    rows->count--;
    shift(space, rows, index, index + 1, rows->count - index);
}

ts_status ts_rows_extract(const ts_space *space, ts_rows *rows, const bool *marks, ts_rows *out,
                          ts_error *error) {
    size_t marked = 0, kept = 0;
    for (size_t i = 0; i < rows->count; i++)
        marked += marks[i];
    TS_TRY(ts_rows_reserve(space, out, marked, error));
    for (size_t i = 0; i < rows->count; i++) {
        if (marks[i])
            TS_TRY(ts_rows_append(space, out, rows->ids[i], ts_row(space, rows, i), error));
        else if (kept++ < i)
            shift(space, rows, kept - 1, i, 1);
    }
    rows->count = kept;
    return TS_OK;
}

size_t ts_rows_find(const ts_rows *rows, int64_t id) {
    size_t index = 0;
    while (index < rows->count && rows->ids[index] != id)
        index++;
    return index;
}

size_t ts_ids_seek(const int64_t *ids, size_t count, int64_t id) {
    size_t low = 0;
    for (; count > 1; count -= count / 2)
        low += ids[low + count / 2 - 1] < id ? count / 2 : 0;
    return low + (count == 1 && ids[low] < id);
}

void ts_mean_of_totals(const ts_space *space, const double *totals, size_t count, uint8_t *out) {
    size_t length = space->length;
    if (space->floats)
        for (size_t j = 0; j < length; j++)
            ts_store_f32(out + j * sizeof(float), (float)(totals[j] / (double)count));
    else
        for (size_t j = 0; j < length; j++)
            out[j] = (uint8_t)(int32_t)(totals[j] / (double)count + 0.5);
}

ts_status ts_rows_mean(const ts_space *space, const ts_rows *rows, uint8_t *out, ts_error *error) {
    double *totals = calloc(space->length, sizeof *totals);
    if (!totals)
        return ts_no_memory(error);
    space->row_kernels->add_rows(rows->values, rows->count, space->length, totals);
    ts_mean_of_totals(space, totals, rows->count, out);
    free(totals);
    return TS_OK;
}

ts_hit ts_rows_nearest(const ts_space *space, const ts_rows *rows, const uint8_t *point) {
    enum { BATCH = 64 };
    double distances[BATCH];
    ts_hit best = {INFINITY, 0};
    for (size_t first = 0; first < rows->count; first += BATCH) {
        size_t count = rows->count - first < BATCH ? rows->count - first : BATCH;
        ts_distances_to(space, point, ts_row(space, rows, first), count, distances);
        for (size_t i = 0; i < count; i++)
            if (distances[i] < best.distance)
                best = (ts_hit){distances[i], rows->ids[first + i]};
    }
    return best;
}

double ts_rows_radius(const ts_space *space, const ts_rows *rows, const uint8_t *centroid) {
    double radius = 0;
    for (size_t i = 0; i < rows->count; i++) {
        double distance = ts_distance_to(space, centroid, ts_row(space, rows, i));
        radius = distance > radius ? distance : radius;
    }
    return radius;
}
