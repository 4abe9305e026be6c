#include "knn/store.h"

#include <inttypes.h>

static ts_status put_record(ts_knn *knn, ts_knn_table table, int64_t key, ts_error *error) {
    const ts_knn_store *store = &knn->settings.store;
    return store->put(store->host, table, key, knn->record.data, knn->record.size, error);
}

ts_status ts_store_put_note(ts_knn *knn, ts_knn_table table, int64_t key, const ts_note *note,
                            ts_error *error) {
    TS_TRY(ts_note_encode(note, &knn->record, error));
    return put_record(knn, table, key, error);
}

static int64_t number_of(const ts_knn *knn, size_t slot) {
    assert(slot < knn->directory.numbers.count);
    return knn->directory.numbers.items[slot];
}

static ts_status set_stamp(ts_knn *knn, size_t slot, uint64_t stamp, ts_error *error) {
    if (knn->format < 2)
        return TS_OK;
    ts_knn_list(knn, slot)->stamp = stamp;
    int64_t key = number_of(knn, slot) / TS_STAMPS_IN_NOTE;
    for (size_t i = knn->restamped.count; i-- > 0;)
        if (knn->restamped.items[i] == key)
            return TS_OK;
    TS_TRY_APPEND(&knn->restamped, key, error);
    return TS_OK;
}

/* Stores knn->record as a part of a list. */
static ts_status put_stamped(ts_knn *knn, size_t slot, ts_knn_table table, int64_t key,
                             ts_error *error) {
    uint64_t stamp = 0;
    if (knn->format >= 2)
        stamp =
            ts_record_stamp(ts_knn_list(knn, slot)->stamp, key, knn->record.data, knn->record.size);
    TS_TRY(set_stamp(knn, slot, stamp, error));
    return put_record(knn, table, key, error);
}

static ts_status save_centroid(ts_knn *knn, size_t slot, ts_error *error) {
    ts_list *list = ts_knn_list(knn, slot);
    int64_t number = number_of(knn, slot);
    list->unsaved = false;
    if (!list->live) {
        TS_TRY(set_stamp(knn, slot, 0, error));
        return ts_store_erase(knn, (ts_knn_range){TS_KNN_CENTROIDS, number, number}, error);
    }
    ts_centroid centroid = {list->group, list->radius,
                            ts_directory_centroid(&knn->directory, slot)};
    TS_TRY(ts_centroid_encode(knn->space, &centroid, &knn->record, error));
    return put_stamped(knn, slot, TS_KNN_CENTROIDS, number, error);
}

/* The note ends at its last live list, and is erased if it has none. */
static ts_status save_stamps(ts_knn *knn, int64_t key, ts_error *error) {
    const ts_directory *directory = &knn->directory;
    uint64_t stamps[TS_STAMPS_IN_NOTE] = {0};
    int64_t first = key * TS_STAMPS_IN_NOTE;
    uint32_t count = 0;
    size_t slot = ts_ids_seek(directory->numbers.items, directory->numbers.count, first);
    for (; slot < directory->lists.count && number_of(knn, slot) < first + TS_STAMPS_IN_NOTE;
         slot++) {
        if (!ts_knn_list(knn, slot)->live)
            continue;
        count = (uint32_t)(number_of(knn, slot) - first + 1);
        stamps[count - 1] = ts_knn_list(knn, slot)->stamp;
    }
    if (count == 0)
        return ts_store_erase(knn, (ts_knn_range){TS_KNN_STAMPS, key, key}, error);
    ts_note note = {count, (const uint8_t *)stamps, count * sizeof *stamps};
    return ts_store_put_note(knn, TS_KNN_STAMPS, key, &note, error);
}

ts_status ts_store_save_directory(ts_knn *knn, ts_error *error) {
    for (size_t i = 0; i < knn->directory.unsaved.count; i++)
        TS_TRY(save_centroid(knn, knn->directory.unsaved.items[i], error));
    knn->directory.unsaved.count = 0;
    for (size_t i = 0; i < knn->restamped.count; i++)
        TS_TRY(save_stamps(knn, knn->restamped.items[i], error));
    knn->restamped.count = 0;
    return TS_OK;
}

/* The keys of a list's records whose ends are from `first` to `last`. */
static ts_knn_range pieces_of(const ts_knn *knn, size_t slot, int64_t first, int64_t last) {
    int64_t base = number_of(knn, slot) << TS_END_BITS;
    return (ts_knn_range){TS_KNN_PIECES, base + first, base + last};
}

static int64_t piece_key(const ts_knn *knn, size_t slot, int64_t end) {
    return pieces_of(knn, slot, end, end).first;
}

static ts_status missing_piece(ts_error *error) {
    return ts_fail(error, TS_CORRUPT, "a part of a list is missing");
}

ts_status ts_store_learn_tail(ts_knn *knn, size_t slot, ts_error *error) {
    ts_list *list = ts_knn_list(knn, slot);
    if (list->tail_known)
        return TS_OK;
    int64_t last = -1;
    TS_TRY(ts_store_last_key(knn, pieces_of(knn, slot, 0, TS_MAX_TAIL), &last, error));
    if (last < 0)
        return missing_piece(error);
    list->tail = (uint16_t)(last & TS_SUMMARY_END);
    list->tail_known = true;
    return TS_OK;
}

typedef struct {
    const ts_knn_space *space;
    ts_rows *rows;
    size_t head;        /* the rows that came from piece 0; SIZE_MAX while that is awaited */
    ts_buffer *summary; /* gets a copy of the summary's record */
} list_reader;

static ts_status read_piece(void *context, int64_t key, const uint8_t *record, size_t size,
                            ts_error *error) {
    list_reader *reader = context;
    size_t end = (size_t)(key & TS_SUMMARY_END);
    if (end == TS_SUMMARY_END)
        return ts_buffer_append(reader->summary, record, size, error);
    TS_TRY(ts_piece_decode(reader->space, record, size, reader->rows, error));
    if (end == 0)
        reader->head = reader->rows->count;
    bool follows = reader->head != SIZE_MAX && reader->head + end == reader->rows->count;
    return follows ? TS_OK : missing_piece(error);
}

ts_status ts_store_read_list(ts_knn *knn, size_t slot, ts_rows *out, ts_error *error) {
    out->count = 0;
    list_reader reader = {.space = knn->space, .rows = out, .head = SIZE_MAX};
    TS_TRY(ts_store_scan(knn, pieces_of(knn, slot, 0, TS_MAX_TAIL), read_piece, &reader, error));
    if (reader.head == SIZE_MAX)
        return missing_piece(error);
    return ts_knn_pace(knn, out->count * knn->space->row_size, error);
}

ts_status ts_store_read_summary(ts_knn *knn, size_t slot, ts_rows *tail, ts_note *summary,
                                ts_error *error) {
    tail->count = knn->record.size = 0;
    *summary = (ts_note){0};
    list_reader reader = {.space = knn->space, .rows = tail, .summary = &knn->record};
    TS_TRY(ts_store_scan(knn, pieces_of(knn, slot, 1, TS_SUMMARY_END), read_piece, &reader, error));
    if (knn->record.size == 0)
        return TS_OK;
    TS_TRY(ts_note_decode("a list's summary", knn->record.data, knn->record.size, summary, error));
    bool lacks_plan = knn->space->summaries->planned && !knn->plan;
    if (lacks_plan || summary->count == 0 || summary->count > TS_MAX_TAIL ||
        summary->size != ts_summary_data_size(knn->space, summary->count))
        return ts_fail(error, TS_CORRUPT, "a list's summary is unreadable");
    return ts_knn_pace(knn, summary->size, error);
}

ts_status ts_store_erase_list(ts_knn *knn, size_t slot, ts_error *error) {
    assert(!ts_knn_list(knn, slot)->summary && !ts_knn_list(knn, slot)->rows.values);
    return ts_store_erase(knn, pieces_of(knn, slot, 0, TS_SUMMARY_END), error);
}

/* The most rows that fit one record, and at least one. */
static size_t piece_capacity(const ts_knn *knn) {
    size_t row = knn->space->row_size + TS_MAX_VARINT;
    size_t largest = knn->settings.largest_record;
    return largest > TS_RECORD_HEADER + row ? (largest - TS_RECORD_HEADER) / row : 1;
}

static ts_status put_piece(ts_knn *knn, size_t slot, const ts_rows *rows, size_t first,
                           size_t count, ts_error *error) {
    TS_TRY(ts_piece_encode(knn->space, rows->ids + first, ts_row(knn->space, rows, first), count,
                           &knn->record, error));
    int64_t key = piece_key(knn, slot, ts_knn_list(knn, slot)->tail);
    TS_TRY(put_stamped(knn, slot, TS_KNN_PIECES, key, error));
    return ts_knn_pace(knn, knn->record.size, error);
}

/* Adds the rows from `first` on to the tail. */
static ts_status put_tail(ts_knn *knn, size_t slot, const ts_rows *rows, size_t first,
                          ts_error *error) {
    ts_list *list = ts_knn_list(knn, slot);
    assert(list->tail_known && !list->summary && !list->rows.values);
    if (list->tail + (rows->count - first) > TS_MAX_TAIL)
        return ts_fail(error, TS_CORRUPT, "a list is too large");
    while (first < rows->count) {
        size_t count = rows->count - first;
        if (count > piece_capacity(knn))
            count = piece_capacity(knn);
        list->tail = (uint16_t)(list->tail + count);
        TS_TRY(put_piece(knn, slot, rows, first, count, error));
        first += count;
    }
    return TS_OK;
}

ts_status ts_store_extend_list(ts_knn *knn, size_t slot, const ts_rows *rows, ts_error *error) {
    return put_tail(knn, slot, rows, 0, error);
}

ts_status ts_store_loose_summary(ts_knn *knn, size_t capacity, ts_summary **out, ts_error *error) {
    ts_buffer *scratch = &knn->loose_summary;
    TS_TRY(
        ts_buffer_reserve(scratch, ts_summary_size(knn->space, capacity) + TS_CACHE_LINE, error));
    uint8_t *block = scratch->data + -(uintptr_t)scratch->data % TS_CACHE_LINE;
    *out = ts_summary_start(knn->space, block, capacity);
    return TS_OK;
}

/* A list goes without a summary until there is a plan, and if its record would be too large. */
static ts_status put_summary(ts_knn *knn, size_t slot, const ts_rows *rows, ts_error *error) {
    if (!ts_knn_stores_summaries(knn) || (knn->space->summaries->planned && !knn->plan))
        return TS_OK;
    size_t size = ts_summary_data_size(knn->space, rows->count);
    if (TS_RECORD_HEADER + size > knn->settings.largest_record)
        return TS_OK;
    ts_summary *summary;
    ts_summary_basis basis = ts_knn_basis(knn, slot);
    TS_TRY(ts_store_loose_summary(knn, rows->count, &summary, error));
    TS_TRY(knn->space->summaries->add(&basis, rows, summary, error));
    ts_note note = {(uint32_t)rows->count, summary->data, size};
    TS_TRY(ts_note_encode(&note, &knn->record, error));
    return put_stamped(knn, slot, TS_KNN_PIECES, piece_key(knn, slot, TS_SUMMARY_END), error);
}

ts_status ts_store_write_list(ts_knn *knn, size_t slot, const ts_rows *rows, ts_error *error) {
    assert(rows->count > 0 && rows->count <= knn->capacity);
    ts_list *list = ts_knn_list(knn, slot);
    list->tail = 0;
    list->tail_known = true;
    list->unsummarised = false;
    TS_TRY(ts_store_erase_list(knn, slot, error));
    if (rows->count <= piece_capacity(knn)) {
        TS_TRY(put_piece(knn, slot, rows, 0, rows->count, error));
        return put_summary(knn, slot, rows, error);
    }
    /* What does not fit the head starts the tail. */
    TS_TRY(put_piece(knn, slot, rows, 0, piece_capacity(knn), error));
    return put_tail(knn, slot, rows, piece_capacity(knn), error);
}

static ts_status read_place(void *number, int64_t rowid, const uint8_t *record, size_t size,
                            ts_error *error) {
    (void)rowid;
    return ts_place_decode(record, size, number, error);
}

ts_status ts_store_find_row(ts_knn *knn, int64_t rowid, bool *found, size_t *slot,
                            ts_error *error) {
    int64_t number = -1;
    TS_TRY(ts_store_scan(knn, (ts_knn_range){TS_KNN_ROWIDS, rowid, rowid}, read_place, &number,
                         error));
    *found = number >= 0;
    if (*found && !ts_directory_find(&knn->directory, number, slot))
        return ts_fail(error, TS_CORRUPT, "the list of row %" PRId64 " is missing", rowid);
    return TS_OK;
}

/* In order of rowid, each of the store's pages is written once, and new ones are filled. */
ts_status ts_store_note_moves(ts_knn *knn, ts_hit *moves, size_t count, ts_error *error) {
    const ts_knn_store *store = &knn->settings.store;
    TS_TRY(ts_hits_sort_by_id(moves, count, error));
    for (size_t i = 0; i < count; i++) {
        if (i + 1 < count && moves[i + 1].id == moves[i].id)
            continue;
        uint8_t record[TS_MAX_VARINT];
        size_t size = ts_place_encode((int64_t)moves[i].distance, record);
        TS_TRY(store->put(store->host, TS_KNN_ROWIDS, moves[i].id, record, size, error));
    }
    return TS_OK;
}

ts_status ts_store_expect_row(const ts_rows *rows, int64_t rowid, size_t *index, ts_error *error) {
    *index = ts_rows_find(rows, rowid);
    if (*index == rows->count)
        return ts_fail(error, TS_CORRUPT, "row %" PRId64 " is missing from its list", rowid);
    return TS_OK;
}
