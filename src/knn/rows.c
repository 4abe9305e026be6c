#include "knn/rows.h"

#include <math.h>
#include <stdlib.h>

#include "base/pages.h"

enum { BATCH = 64 }; /* separations measured in one call */

ts_status ts_rows_reserve(const ts_knn_space *space, ts_rows *rows, size_t extra, ts_error *error) {
    if (rows->ids && extra <= rows->capacity - rows->count)
        return TS_OK;
    size_t capacity = rows->count + (extra > rows->count / 2 ? extra : rows->count / 2);
    size_t each = sizeof *rows->ids + space->row_size;
    int64_t *ids = capacity < SIZE_MAX / 2 / each ? malloc(capacity * each + TS_CACHE_LINE) : NULL;
    if (!ids)
        return ts_no_memory(error);
    ts_pages_advise(ids, capacity * each);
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

static void shift(const ts_knn_space *space, ts_rows *rows, size_t to, size_t from, size_t count) {
    memmove(rows->ids + to, rows->ids + from, count * sizeof *rows->ids);
    memmove(ts_row(space, rows, to), ts_row(space, rows, from), count * space->row_size);
}

ts_status ts_rows_insert(const ts_knn_space *space, ts_rows *rows, size_t index, int64_t id,
                         const uint8_t *values, ts_error *error) {
    TS_TRY(ts_rows_reserve(space, rows, 1, error));
    if (index < rows->count)
        shift(space, rows, index + 1, index, rows->count - index);
    rows->ids[index] = id;
    memcpy(ts_row(space, rows, index), values, space->row_size);
    rows->count++;
    return TS_OK;
}

void ts_rows_remove(const ts_knn_space *space, ts_rows *rows, size_t index) {
    rows->count--;
    shift(space, rows, index, index + 1, rows->count - index);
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

ts_hit ts_rows_nearest(const ts_knn_space *space, const ts_rows *rows, const uint8_t *point) {
    double separations[BATCH];
    ts_hit best = {INFINITY, 0};
    for (size_t first = 0; first < rows->count; first += BATCH) {
        size_t count = rows->count - first < BATCH ? rows->count - first : BATCH;
        ts_separations(space, point, ts_row(space, rows, first), count, separations);
        size_t least = space->kernels->least(separations, count);
        if (separations[least] < best.distance)
            best = (ts_hit){separations[least], rows->ids[first + least]};
    }
    return best;
}

double ts_rows_radius(const ts_knn_space *space, const ts_rows *rows, const uint8_t *centroid) {
    double separations[BATCH], radius = 0;
    for (size_t first = 0; first < rows->count; first += BATCH) {
        size_t count = rows->count - first < BATCH ? rows->count - first : BATCH;
        ts_separations(space, centroid, ts_row(space, rows, first), count, separations);
        for (size_t i = 0; i < count; i++)
            radius = separations[i] > radius ? separations[i] : radius;
    }
    return radius;
}

void ts_rows_as_members(const ts_knn_space *space, const ts_rows *rows, uint32_t slot,
                        ts_member *out) {
    for (size_t i = 0; i < rows->count; i++)
        out[i] = (ts_member){ts_row(space, rows, i), rows->ids[i], slot, slot};
}

ts_status ts_rows_gather(const ts_knn_space *space, const ts_member *members, size_t count,
                         ts_rows *out, ts_error *error) {
    out->count = 0;
    TS_TRY(ts_rows_reserve(space, out, count, error));
    for (size_t i = 0; i < count; i++) {
        out->ids[i] = members[i].id;
        memcpy(ts_row(space, out, i), members[i].values, space->row_size);
    }
    out->count = count;
    return TS_OK;
}
