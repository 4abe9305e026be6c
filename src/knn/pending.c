#include "knn/pending.h"

#include "knn/filing.h"
#include "knn/store.h"

enum {
    DIRECT_INSERTS = 32,
    /* With less than this to spare in a record, filing a row might fail where storing it did not.
     * That must be the insert's failure, not the commit's. */
    SPARE_BYTES = 4096,
};

bool ts_knn_pending_takes(const ts_knn *knn, int64_t rowid) {
    return knn->format >= 2 && knn->pending.inserts >= DIRECT_INSERTS &&
           rowid >= -TS_KNN_PENDING_LIMIT && rowid < TS_KNN_PENDING_LIMIT &&
           knn->space->row_size + SPARE_BYTES <= knn->settings.largest_record;
}

bool ts_knn_pending_is_nearly_full(const ts_knn *knn) {
    return (knn->pending.added + 1) * ts_knn_working_row(knn) >= ts_knn_working_size(knn);
}

ts_status ts_knn_pending_add(ts_knn *knn, int64_t rowid, const uint8_t *values, ts_error *error) {
    ts_knn_pending *pending = &knn->pending;
    pending->none = pending->loaded = false;
    ts_note note = {1, values, knn->space->row_size};
    TS_TRY(ts_store_put_note(knn, TS_KNN_PENDING, rowid, &note, error));
    bool fills = ts_knn_pending_is_nearly_full(knn);
    pending->added++;
    return fills ? ts_knn_pending_file(knn, error) : TS_OK;
}

typedef struct {
    ts_knn *knn;
    ts_rows *rows;
} row_reader;

static ts_status read_row(void *context, int64_t rowid, const uint8_t *record, size_t size,
                          ts_error *error) {
    const row_reader *reader = context;
    return ts_pending_decode(reader->knn->space, rowid, record, size, reader->rows, error);
}

ts_status ts_knn_pending_get(ts_knn *knn, int64_t rowid, const uint8_t **values, ts_error *error) {
    *values = NULL;
    if (knn->pending.none)
        return TS_OK;
    knn->read.count = 0;
    TS_TRY(ts_store_scan(knn, (ts_knn_range){TS_KNN_PENDING, rowid, rowid}, read_row,
                         &(row_reader){knn, &knn->read}, error));
    if (knn->read.count > 0)
        *values = knn->read.values;
    return TS_OK;
}

ts_status ts_knn_pending_remove(ts_knn *knn, int64_t rowid, ts_error *error) {
    knn->pending.loaded = false;
    return ts_store_erase(knn, (ts_knn_range){TS_KNN_PENDING, rowid, rowid}, error);
}

ts_status ts_knn_pending_load(ts_knn *knn, ts_error *error) {
    ts_knn_pending *pending = &knn->pending;
    if (pending->loaded)
        return TS_OK;
    pending->rows.count = 0;
    if (!pending->none) {
        TS_TRY(ts_rows_reserve(knn->space, &pending->rows, pending->added, error));
        TS_TRY(ts_store_scan(knn, ts_whole_table(TS_KNN_PENDING), read_row,
                             &(row_reader){knn, &pending->rows}, error));
    }
    pending->loaded = true;
    pending->none = pending->rows.count == 0;
    if (pending->none) {
        ts_rows_free(&pending->rows);
        pending->added = 0;
    }
    return TS_OK;
}

ts_status ts_knn_pending_file(ts_knn *knn, ts_error *error) {
    ts_knn_pending *pending = &knn->pending;
    TS_TRY(ts_knn_pending_load(knn, error));
    if (pending->none)
        return TS_OK;
    /* They go first, so that the lists take over their pages and the file has no gap. */
    ts_status status = ts_store_erase(knn, ts_whole_table(TS_KNN_PENDING), error);
    if (status == TS_OK)
        status = ts_filing_add(knn, &pending->rows, error);
    ts_rows_free(&pending->rows);
    pending->none = pending->loaded = status == TS_OK;
    pending->added = 0;
    return status;
}
