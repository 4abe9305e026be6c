#include <inttypes.h>

#include "knn/state.h"

static ts_status count_record(void *count, int64_t key, const uint8_t *record, size_t size,
                              ts_error *error) {
    (void)key, (void)record, (void)size, (void)error;
    ++*(uint64_t *)count;
    return TS_OK;
}

static ts_status check_piece_owner(void *directory, int64_t key, const uint8_t *record, size_t size,
                                   ts_error *error) {
    (void)record, (void)size;
    size_t slot;
    if (!ts_directory_find(directory, key >> TS_TAIL_BITS, &slot))
        return ts_fail(error, TS_CORRUPT, "list %" PRId64 " has no centroid", key >> TS_TAIL_BITS);
    return TS_OK;
}

static ts_status check_list(ts_knn *knn, size_t slot, ts_rows *rows, ts_error *error) {
    TS_TRY(ts_knn_read_list(knn, slot, rows, error));
    if (ts_rows_radius(knn->space, rows, ts_directory_centroid(&knn->directory, slot)) >
        ts_directory_list(&knn->directory, slot)->radius)
        return ts_fail(error, TS_CORRUPT, "a row lies outside its list's radius");
    for (size_t i = 0; i < rows->count; i++) {
        bool found;
        size_t noted = 0;
        TS_TRY(ts_knn_find_row(knn, rows->ids[i], &found, &noted, error));
        if (!found || noted != slot || ts_rows_find(rows, rows->ids[i]) != i)
            return ts_fail(error, TS_CORRUPT, "row %" PRId64 " is in a list that is not its own",
                           rows->ids[i]);
    }
    return TS_OK;
}

ts_status ts_knn_check(ts_knn *knn, ts_error *error) {
    ts_knn_range all = {TS_KNN_PIECES, INT64_MIN, INT64_MAX};
    TS_TRY(knn->store.scan(knn->store.host, all, check_piece_owner, &knn->directory, error));
    uint64_t noted = 0, held = 0;
    all.table = TS_KNN_ROWIDS;
    TS_TRY(knn->store.scan(knn->store.host, all, count_record, &noted, error));
    ts_rows rows = {0};
    ts_status status = TS_OK;
    for (size_t slot = 0; slot < knn->directory.slot_count && status == TS_OK; slot++) {
        if (!ts_directory_list(&knn->directory, slot)->live)
            continue;
        status = check_list(knn, slot, &rows, error);
        held += rows.count;
    }
    ts_rows_free(&rows);
    if (status == TS_OK && held != noted)
        return ts_fail(error, TS_CORRUPT, "the lists hold %" PRIu64 " of %" PRIu64 " rows", held,
                       noted);
    return status;
}
