/* Lists, centroids and rows' places, to and from the store. */
#include <inttypes.h>

#include "knn/state.h"

enum { BYTES_BETWEEN_POLLS = 4 << 20 };

ts_status ts_knn_pace(ts_knn *knn, size_t bytes, ts_error *error) {
    knn->work += bytes;
    if (knn->work < BYTES_BETWEEN_POLLS)
        return TS_OK;
    knn->work = 0;
    return ts_cancel_poll(knn->cancel, error);
}

static ts_status put_record(ts_knn *knn, ts_knn_table table, int64_t key, ts_error *error) {
    return knn->store.put(knn->store.host, table, key, knn->record.data, knn->record.size, error);
}

static ts_status load_centroid(void *context, int64_t number, const uint8_t *record, size_t size,
                               ts_error *error) {
    ts_directory *directory = context;
    ts_centroid centroid;
    TS_TRY(ts_centroid_decode(&directory->space, record, size, &centroid, error));
    return ts_directory_load(directory, number, &centroid, error);
}

/* Rows without a centroid would be passed over in silence, so look between the numbers in use. */
static ts_status refuse_strays(ts_knn *knn, ts_error *error) {
    const ts_directory *directory = &knn->directory;
    int64_t covered = -1;
    for (size_t slot = 0; slot <= directory->slot_count; slot++) {
        bool last = slot == directory->slot_count;
        int64_t start = last ? INT64_MAX : ts_directory_number(directory, slot) << TS_TAIL_BITS;
        int64_t stray = -1;
        if (covered < start - 1)
            TS_TRY(knn->store.last_key(knn->store.host,
                                       (ts_knn_range){TS_KNN_PIECES, covered + 1, start - 1},
                                       &stray, error));
        if (stray >= 0)
            return ts_fail(error, TS_CORRUPT, "a list has no centroid");
        covered = start | TS_MAX_TAIL;
    }
    return TS_OK;
}

ts_status ts_knn_load_directory(ts_knn *knn, ts_error *error) {
    ts_knn_range all = {TS_KNN_CENTROIDS, INT64_MIN, INT64_MAX};
    TS_TRY(knn->store.scan(knn->store.host, all, load_centroid, &knn->directory, error));
    TS_TRY(refuse_strays(knn, error));
    return ts_directory_finish_loading(&knn->directory, error);
}

static ts_status save_centroid(ts_knn *knn, size_t slot, ts_error *error) {
    ts_list *list = ts_directory_list(&knn->directory, slot);
    int64_t number = ts_directory_number(&knn->directory, slot);
    list->unsaved = false;
    if (!list->live)
        return knn->store.erase(knn->store.host, (ts_knn_range){TS_KNN_CENTROIDS, number, number},
                                error);
    ts_centroid centroid = {list->group, list->radius,
                            ts_directory_centroid(&knn->directory, slot)};
    TS_TRY(ts_centroid_encode(knn->space, &centroid, &knn->record, error));
    return put_record(knn, TS_KNN_CENTROIDS, number, error);
}

ts_status ts_knn_save_directory(ts_knn *knn, ts_error *error) {
    ts_buffer *unsaved = &knn->directory.unsaved;
    for (size_t i = 0; i < unsaved->size / sizeof(size_t); i++)
        TS_TRY(save_centroid(knn, ((const size_t *)unsaved->data)[i], error));
    unsaved->size = 0;
    return TS_OK;
}

static ts_knn_range pieces_of(const ts_knn *knn, size_t slot) {
    int64_t first = ts_directory_number(&knn->directory, slot) << TS_TAIL_BITS;
    return (ts_knn_range){TS_KNN_PIECES, first, first + TS_MAX_TAIL};
}

static ts_status missing_piece(ts_error *error) {
    return ts_fail(error, TS_CORRUPT, "a part of a list is missing");
}

static ts_status learn_tail(ts_knn *knn, size_t slot, ts_error *error) {
    ts_list *list = ts_directory_list(&knn->directory, slot);
    if (list->tail_known)
        return TS_OK;
    int64_t last = -1;
    TS_TRY(knn->store.last_key(knn->store.host, pieces_of(knn, slot), &last, error));
    list->tail = (uint16_t)(last & TS_MAX_TAIL);
    list->tail_known = last >= 0;
    return list->tail_known ? TS_OK : missing_piece(error);
}

typedef struct {
    const ts_space *space;
    ts_rows *rows;
    size_t head; /* the rows in piece 0; SIZE_MAX before that */
} list_reader;

static ts_status read_piece(void *context, int64_t key, const uint8_t *record, size_t size,
                            ts_error *error) {
    list_reader *reader = context;
    size_t end = (size_t)(key & TS_MAX_TAIL);
    TS_TRY(ts_piece_decode(reader->space, record, size, reader->rows, error));
    if (end == 0)
        reader->head = reader->rows->count;
    bool follows = reader->head != SIZE_MAX && reader->head + end == reader->rows->count;
    return follows ? TS_OK : missing_piece(error);
}

ts_status ts_knn_read_list(ts_knn *knn, size_t slot, ts_rows *out, ts_error *error) {
    out->count = 0;
    list_reader reader = {knn->space, out, SIZE_MAX};
    TS_TRY(knn->store.scan(knn->store.host, pieces_of(knn, slot), read_piece, &reader, error));
    if (reader.head == SIZE_MAX)
        return missing_piece(error);
    return ts_knn_pace(knn, out->count * knn->space->row_size, error);
}

ts_status ts_knn_erase_list(ts_knn *knn, size_t slot, ts_error *error) {
    ts_knn_uncache(knn, slot);
    return knn->store.erase(knn->store.host, pieces_of(knn, slot), error);
}

ts_status ts_knn_write_list(ts_knn *knn, size_t slot, const ts_rows *rows, ts_error *error) {
    ts_directory_list(&knn->directory, slot)->tail = 0;
    ts_directory_list(&knn->directory, slot)->tail_known = true;
    TS_TRY(ts_knn_erase_list(knn, slot, error));
    TS_TRY(ts_piece_encode(knn->space, rows->ids, rows->values, rows->count, &knn->record, error));
    return put_record(knn, TS_KNN_PIECES, pieces_of(knn, slot).first, error);
}

ts_status ts_knn_extend_list(ts_knn *knn, size_t slot, const int64_t *rowids, const uint8_t *values,
                             size_t count, ts_error *error) {
    ts_list *list = ts_directory_list(&knn->directory, slot);
    ts_knn_uncache(knn, slot);
    TS_TRY(learn_tail(knn, slot, error));
    if (list->tail + count > TS_MAX_TAIL)
        return ts_fail(error, TS_CORRUPT, "a list is too large");
    list->tail = (uint16_t)(list->tail + count);
    TS_TRY(ts_piece_encode(knn->space, rowids, values, count, &knn->record, error));
    TS_TRY(put_record(knn, TS_KNN_PIECES, pieces_of(knn, slot).first + list->tail, error));
    for (size_t i = 0; i < count; i++)
        TS_TRY(ts_knn_note_row(knn, rowids[i], slot, error));
    return TS_OK;
}

static ts_status read_place(void *number, int64_t rowid, const uint8_t *record, size_t size,
                            ts_error *error) {
    (void)rowid;
    return ts_place_decode(record, size, number, error);
}

ts_status ts_knn_find_row(ts_knn *knn, int64_t rowid, bool *found, size_t *slot, ts_error *error) {
    int64_t number = -1;
    TS_TRY(knn->store.scan(knn->store.host, (ts_knn_range){TS_KNN_ROWIDS, rowid, rowid}, read_place,
                           &number, error));
    *found = number >= 0;
    if (*found && !ts_directory_find(&knn->directory, number, slot))
        return ts_fail(error, TS_CORRUPT, "the list of row %" PRId64 " is missing", rowid);
    return TS_OK;
}

ts_status ts_knn_note_row(ts_knn *knn, int64_t rowid, size_t slot, ts_error *error) {
    uint8_t record[TS_MAX_VARINT];
    size_t size = ts_place_encode(ts_directory_number(&knn->directory, slot), record);
    return knn->store.put(knn->store.host, TS_KNN_ROWIDS, rowid, record, size, error);
}

ts_status ts_knn_expect_row(const ts_rows *rows, int64_t rowid, size_t *index, ts_error *error) {
    *index = ts_rows_find(rows, rowid);
    if (*index == rows->count)
        return ts_fail(error, TS_CORRUPT, "row %" PRId64 " is missing from its list", rowid);
    return TS_OK;
}
