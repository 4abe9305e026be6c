#include <stdlib.h>

#include "knn/cache.h"
#include "knn/filing.h"
#include "knn/pending.h"
#include "knn/store.h"

enum {
    MOST_ROWS = 224,
    /* So that a list's head is one record under the limit that SQLite recommends. */
    MOST_BYTES = 960000,
    FEWEST_ROWS = 16,
    OPTIMIZE_ROUNDS = 8,
};

static size_t list_capacity(const ts_knn_space *space) {
    size_t fitting = (MOST_BYTES - TS_RECORD_HEADER) / (space->row_size + TS_MAX_VARINT);
    if (fitting < FEWEST_ROWS)
        return FEWEST_ROWS;
    return fitting < MOST_ROWS ? fitting : MOST_ROWS;
}

ts_knn *ts_knn_new(const ts_knn_setup *setup) {
    ts_knn *knn = calloc(1, sizeof *knn);
    if (!knn)
        return NULL;
    knn->cancel = setup->cancel;
    knn->threads = setup->threads;
    knn->directory.space = ts_knn_space_of(&setup->kind, setup->metric, setup->cpu);
    knn->space = &knn->directory.space;
    knn->capacity = list_capacity(knn->space);
    return knn;
}

void ts_knn_free(ts_knn *knn) {
    if (!knn)
        return;
    ts_cache_clear(knn);
    ts_directory_clear(&knn->directory);
    free(knn->restamped.items);
    ts_rows_free(&knn->pending.rows);
    free(knn->plan);
    ts_buffer_free(&knn->record);
    ts_buffer_free(&knn->loose_summary);
    ts_rows_free(&knn->read);
    ts_route_free(&knn->route);
    free(knn->summary_query.scratch);
    free(knn->chosen.items);
    free(knn->estimates.items);
    free(knn->runs.items);
    free(knn->accepted.items);
    free(knn);
}

void ts_knn_trim(ts_knn *knn, size_t cache_size) {
    if (knn->rows.size + knn->summaries.size > cache_size || 2 * knn->summaries.size > cache_size)
        ts_cache_clear(knn);
}

bool ts_knn_is_sound(const ts_knn *knn) {
    return knn->sound;
}

void ts_knn_configure(ts_knn *knn, const ts_knn_settings *settings) {
    if (settings->cache_size < knn->settings.cache_size)
        ts_knn_trim(knn, settings->cache_size);
    knn->settings = *settings;
    if (knn->settings.largest_record > MOST_BYTES)
        knn->settings.largest_record = MOST_BYTES;
}

double ts_knn_distance(const ts_knn *knn, const uint8_t *a, const uint8_t *b) {
    return ts_knn_space_distance(knn->space, a, b);
}

ts_status ts_knn_get(ts_knn *knn, int64_t rowid, const uint8_t **values, ts_error *error) {
    assert(knn->sound);
    bool found;
    size_t slot, index;
    *values = NULL;
    TS_TRY(ts_store_find_row(knn, rowid, &found, &slot, error));
    if (!found)
        return ts_knn_pending_get(knn, rowid, values, error);
    TS_TRY(ts_cache_fetch(knn, slot, error));
    const ts_rows *rows = &ts_knn_list(knn, slot)->rows;
    TS_TRY(ts_store_expect_row(rows, rowid, &index, error));
    *values = ts_row(knn->space, rows, index);
    return TS_OK;
}

bool ts_knn_inserts_cleanly(const ts_knn *knn, int64_t rowid) {
    return ts_knn_pending_takes(knn, rowid) && !ts_knn_pending_is_nearly_full(knn);
}

ts_status ts_knn_insert(ts_knn *knn, int64_t rowid, const uint8_t *values, ts_error *error) {
    if (ts_knn_pending_takes(knn, rowid))
        return ts_knn_pending_add(knn, rowid, values, error);
    if (knn->pending.inserts == 0)
        TS_TRY(ts_knn_pending_file(knn, error));
    knn->pending.inserts++;
    ts_rows one = {0};
    ts_status status = ts_rows_append(knn->space, &one, rowid, values, error);
    if (status == TS_OK)
        status = ts_filing_add(knn, &one, error);
    ts_rows_free(&one);
    return status;
}

ts_status ts_knn_remove(ts_knn *knn, int64_t rowid, ts_error *error) {
    bool found;
    size_t slot;
    TS_TRY(ts_store_find_row(knn, rowid, &found, &slot, error));
    if (found)
        return ts_filing_remove(knn, slot, rowid, error);
    return ts_knn_pending_remove(knn, rowid, error);
}

ts_status ts_knn_flush(ts_knn *knn, ts_error *error) {
    knn->pending.inserts = 0;
    return ts_knn_pending_file(knn, error);
}

ts_status ts_knn_optimize(ts_knn *knn, ts_error *error) {
    TS_TRY(ts_knn_flush(knn, error));
    return ts_filing_regroup_all(knn, OPTIMIZE_ROUNDS, error);
}

/* Writing a list whole gives it a stamp and a summary. */
ts_status ts_knn_upgrade(ts_knn *knn, ts_error *error) {
    assert(knn->format == 1);
    ts_cache_set_plan(knn, NULL, 0);
    knn->format = TS_KNN_FORMAT;
    return ts_filing_regroup_all(knn, 0, error);
}
