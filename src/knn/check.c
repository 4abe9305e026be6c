/* Checks that the stored tables agree with one another. */
#include <inttypes.h>

#include "knn/pending.h"
#include "knn/store.h"

static ts_status count_record(void *count, int64_t key, const uint8_t *record, size_t size,
                              ts_error *error) {
    (void)key, (void)record, (void)size, (void)error;
    ++*(uint64_t *)count;
    return TS_OK;
}

static ts_status check_piece_owner(void *context, int64_t key, const uint8_t *record, size_t size,
                                   ts_error *error) {
    (void)record, (void)size;
    const ts_knn *knn = context;
    size_t slot;
    if (!ts_directory_find(&knn->directory, key >> TS_END_BITS, &slot))
        return ts_fail(error, TS_CORRUPT, "list %" PRId64 " has no centroid", key >> TS_END_BITS);
    if ((key & TS_SUMMARY_END) == TS_SUMMARY_END && !ts_knn_stores_summaries(knn))
        return ts_fail(error, TS_CORRUPT, "a list has a summary where none are stored");
    return TS_OK;
}

/* A summary follows from the rows of the head, so it is made again and compared. */
static ts_status check_summary(ts_knn *knn, size_t slot, const ts_rows *rows, ts_error *error) {
    ts_note stored;
    TS_TRY(ts_store_read_summary(knn, slot, &knn->read, &stored, error));
    if (!stored.body)
        return TS_OK;
    if (stored.count + knn->read.count == rows->count) {
        ts_rows head = *rows;
        head.count = stored.count;
        ts_summary *summary;
        ts_summary_basis basis = ts_knn_basis(knn, slot);
        TS_TRY(ts_store_loose_summary(knn, head.count, &summary, error));
        TS_TRY(knn->space->summaries->add(&basis, &head, summary, error));
        if (memcmp(summary->data, stored.body, stored.size) == 0)
            return TS_OK;
    }
    return ts_fail(error, TS_CORRUPT, "a list does not agree with its summary");
}

static ts_status check_list(ts_knn *knn, size_t slot, ts_rows *rows, ts_error *error) {
    TS_TRY(ts_store_read_list(knn, slot, rows, error));
    if (ts_rows_radius(knn->space, rows, ts_directory_centroid(&knn->directory, slot)) >
        ts_knn_list(knn, slot)->radius)
        return ts_fail(error, TS_CORRUPT, "a row lies outside its list's radius");
    for (size_t i = 0; i < rows->count; i++) {
        bool found;
        size_t noted = 0;
        TS_TRY(ts_store_find_row(knn, rows->ids[i], &found, &noted, error));
        if (!found || noted != slot || ts_rows_find(rows, rows->ids[i]) != i)
            return ts_fail(error, TS_CORRUPT, "row %" PRId64 " is in a list that is not its own",
                           rows->ids[i]);
    }
    return ts_knn_stores_summaries(knn) ? check_summary(knn, slot, rows, error) : TS_OK;
}

static ts_status check_lists(ts_knn *knn, ts_error *error) {
    TS_TRY(ts_store_scan(knn, ts_whole_table(TS_KNN_PIECES), check_piece_owner, knn, error));
    uint64_t noted = 0, held = 0;
    TS_TRY(ts_store_scan(knn, ts_whole_table(TS_KNN_ROWIDS), count_record, &noted, error));
    ts_rows rows = {0};
    ts_status status = TS_OK;
    for (size_t slot = 0; slot < knn->directory.lists.count && status == TS_OK; slot++) {
        assert(ts_knn_list(knn, slot)->live);
        status = check_list(knn, slot, &rows, error);
        held += rows.count;
    }
    ts_rows_free(&rows);
    if (status == TS_OK && held != noted)
        return ts_fail(error, TS_CORRUPT, "the lists hold %" PRIu64 " of %" PRIu64 " rows", held,
                       noted);
    return status;
}

static ts_status check_pending(ts_knn *knn, ts_error *error) {
    TS_TRY(ts_knn_pending_load(knn, error));
    const ts_rows *rows = &knn->pending.rows;
    for (size_t i = 0; i < rows->count; i++) {
        bool found;
        size_t slot;
        TS_TRY(ts_store_find_row(knn, rows->ids[i], &found, &slot, error));
        if (found)
            return ts_fail(error, TS_CORRUPT, "row %" PRId64 " is both pending and in a list",
                           rows->ids[i]);
    }
    return TS_OK;
}

static ts_status expect_empty(ts_knn *knn, ts_knn_table table, ts_error *error) {
    uint64_t count = 0;
    TS_TRY(ts_store_scan(knn, ts_whole_table(table), count_record, &count, error));
    return count == 0 ? TS_OK : ts_fail(error, TS_CORRUPT, "it has records that belong to nothing");
}

ts_status ts_knn_check(ts_knn *knn, ts_error *error) {
    knn->sound = false;
    TS_TRY(ts_knn_refresh(knn, knn->format, error));
    if (!ts_knn_stores_summaries(knn))
        TS_TRY(expect_empty(knn, TS_KNN_PLAN, error));
    if (knn->format < 2) {
        TS_TRY(expect_empty(knn, TS_KNN_STAMPS, error));
        TS_TRY(expect_empty(knn, TS_KNN_PENDING, error));
    }
    TS_TRY(check_lists(knn, error));
    return check_pending(knn, error);
}
