#include <stdlib.h>

#include "knn/state.h"

enum {
    MOST_ROWS = 192,
    /* Long vectors get smaller lists, since a delete rewrites a whole one. */
    MOST_BYTES = 1 << 20,
    FEWEST_ROWS = 16,
};

ts_status ts_knn_open(const ts_knn_setup *setup, ts_knn **out, ts_error *error) {
    ts_knn *knn = calloc(1, sizeof *knn);
    if (!knn)
        return ts_no_memory(error);
    knn->store = setup->store;
    knn->cancel = setup->cancel;
    knn->cache_size = setup->cache_size;
    knn->directory.space = ts_space_of(&setup->kind, setup->cpu);
    knn->space = &knn->directory.space;
    size_t fitting = MOST_BYTES / knn->space->row_size;
    knn->capacity = fitting > MOST_ROWS ? MOST_ROWS : fitting < FEWEST_ROWS ? FEWEST_ROWS : fitting;
    ts_status status = ts_knn_load_directory(knn, error);
    if (status == TS_OK)
        *out = knn;
    else
        ts_knn_free(knn);
    return status;
}

void ts_knn_free(ts_knn *knn) {
    if (!knn)
        return;
    ts_arena_free(&knn->rows);
    ts_arena_free(&knn->summaries);
    ts_rows_free(&knn->read);
    ts_directory_free(&knn->directory);
    ts_buffer_free(&knn->crowded);
    ts_buffer_free(&knn->record);
    ts_buffer_free(&knn->sifted);
    ts_nearest_free(&knn->route);
    free(knn->plan);
    free(knn);
}

double ts_knn_distance(const ts_knn *knn, const uint8_t *a, const uint8_t *b) {
    return ts_distance_to(knn->space, a, b);
}

ts_status ts_knn_get(ts_knn *knn, int64_t rowid, const uint8_t **values, ts_error *error) {
    bool found;
    size_t slot, index;
    *values = NULL;
    TS_TRY(ts_knn_find_row(knn, rowid, &found, &slot, error));
    if (!found)
        return TS_OK;
    TS_TRY(ts_knn_fetch(knn, slot, error));
    const ts_rows *rows = &ts_directory_list(&knn->directory, slot)->rows;
    TS_TRY(ts_knn_expect_row(rows, rowid, &index, error));
    *values = ts_row(knn->space, rows, index);
    return TS_OK;
}
