#include "knn/record.h"

#include <math.h>

#include "base/random.h"

enum { CHECKSUM_SIZE = 4, CENTROID_HEADER = 16 };

/* Fletcher's two running sums in 16 lanes of 32 bits, which is as fast as a copy. */
static uint32_t checksum(const uint8_t *bytes, size_t size) {
    enum { LANES = 16, STRIDE = 4 * LANES };
    uint32_t sums[LANES] = {0}, weighted[LANES] = {0};
    uint8_t last[STRIDE] = {0};
    memcpy(last, bytes + size - size % STRIDE, size % STRIDE);
    for (size_t at = 0; at <= size; at += STRIDE) {
        const uint8_t *block = at + STRIDE <= size ? bytes + at : last;
        for (size_t j = 0; j < LANES; j++) {
            sums[j] += ts_load_u32(block + 4 * j);
            weighted[j] += sums[j];
        }
    }
    uint64_t hash = size;
    for (size_t j = 0; j < LANES; j++)
        hash += ts_mix(((uint64_t)weighted[j] << 32 | sums[j]) + j);
    return (uint32_t)hash;
}

void ts_record_seal(uint8_t *record, size_t size) {
    ts_store_u32(record, checksum(record + CHECKSUM_SIZE, size - CHECKSUM_SIZE));
}

/* The checksum would not do here: ordinary changes, such as to the signs of two floats, can leave
 * it as it was. */
uint64_t ts_record_stamp(uint64_t stamp, int64_t key, const uint8_t *record, size_t size) {
    enum { LANES = 8, STRIDE = 8 * LANES };
    uint64_t lanes[LANES] = {0};
    uint8_t last[STRIDE] = {0};
    memcpy(last, record + size - size % STRIDE, size % STRIDE);
    for (size_t at = 0; at <= size; at += STRIDE) {
        const uint8_t *block = at + STRIDE <= size ? record + at : last;
        for (size_t j = 0; j < LANES; j++)
            lanes[j] = ts_mix(lanes[j] + ts_load_u64(block + 8 * j));
    }
    stamp = ts_hash_step(ts_hash_step(stamp, (uint64_t)key), size);
    for (size_t j = 0; j < LANES; j++)
        stamp = ts_hash_step(stamp, lanes[j]);
    return stamp | 1;
}

static bool is_sealed(const uint8_t *record, size_t size) {
    return ts_load_u32(record) == checksum(record + CHECKSUM_SIZE, size - CHECKSUM_SIZE);
}

static bool are_valid(const ts_knn_space *space, const uint8_t *values, size_t count) {
    return !space->floats || ts_all_finite(values, count * space->length, sizeof(float));
}

static size_t put_varint(uint8_t *out, uint64_t value) {
    size_t size = 0;
    for (; value >= 0x80; value >>= 7)
        out[size++] = (uint8_t)(value | 0x80);
    out[size] = (uint8_t)value;
    return size + 1;
}

static bool get_varint(const uint8_t **at, const uint8_t *end, uint64_t *out) {
    *out = 0;
    for (unsigned shift = 0; shift < 64 && *at < end; shift += 7) {
        uint8_t byte = *(*at)++;
        *out |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80)
            return true;
    }
    return false;
}

ts_status ts_centroid_encode(const ts_knn_space *space, const ts_centroid *centroid, ts_buffer *out,
                             ts_error *error) {
    out->size = 0;
    TS_TRY(ts_buffer_reserve(out, CENTROID_HEADER + space->row_size, error));
    ts_store_u32(out->data + 4, centroid->group);
    memcpy(out->data + 8, &centroid->radius, sizeof centroid->radius);
    memcpy(out->data + CENTROID_HEADER, centroid->values, space->row_size);
    out->size = CENTROID_HEADER + space->row_size;
    ts_record_seal(out->data, out->size);
    return TS_OK;
}

ts_status ts_centroid_decode(const ts_knn_space *space, const uint8_t *record, size_t size,
                             ts_centroid *out, ts_error *error) {
    if (size == CENTROID_HEADER + space->row_size && is_sealed(record, size)) {
        out->group = ts_load_u32(record + 4);
        memcpy(&out->radius, record + 8, sizeof out->radius);
        out->values = record + CENTROID_HEADER;
        if (out->radius >= 0 && isfinite(out->radius) && are_valid(space, out->values, 1))
            return TS_OK;
    }
    return ts_fail(error, TS_CORRUPT, "a list's centroid is unreadable");
}

ts_status ts_piece_encode(const ts_knn_space *space, const int64_t *rowids, const uint8_t *values,
                          size_t count, ts_buffer *out, ts_error *error) {
    out->size = 0;
    TS_TRY(ts_buffer_reserve(out, TS_RECORD_HEADER + count * (space->row_size + TS_MAX_VARINT),
                             error));
    ts_store_u32(out->data + 4, (uint32_t)count);
    if (count > 0)
        memcpy(out->data + TS_RECORD_HEADER, values, count * space->row_size);
    out->size = TS_RECORD_HEADER + count * space->row_size;
    uint64_t previous = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t step = (uint64_t)rowids[i] - previous;
        out->size += put_varint(out->data + out->size, step << 1 ^ -(step >> 63));
        previous = (uint64_t)rowids[i];
    }
    ts_record_seal(out->data, out->size);
    return TS_OK;
}

static ts_status bad_piece(ts_error *error) {
    return ts_fail(error, TS_CORRUPT, "a list's rows are unreadable");
}

ts_status ts_piece_decode(const ts_knn_space *space, const uint8_t *record, size_t size,
                          ts_rows *rows, ts_error *error) {
    if (size < TS_RECORD_HEADER || !is_sealed(record, size))
        return bad_piece(error);
    size_t count = ts_load_u32(record + 4);
    const uint8_t *values = record + TS_RECORD_HEADER;
    if (count > (size - TS_RECORD_HEADER) / space->row_size || !are_valid(space, values, count))
        return bad_piece(error);
    TS_TRY(ts_rows_reserve(space, rows, count, error));
    const uint8_t *at = values + count * space->row_size, *end = record + size;
    uint64_t rowid = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t zigzag;
        if (!get_varint(&at, end, &zigzag))
            return bad_piece(error);
        rowid += zigzag >> 1 ^ -(zigzag & 1);
        rows->ids[rows->count + i] = (int64_t)rowid;
    }
    if (at != end)
        return bad_piece(error);
    memcpy(ts_row(space, rows, rows->count), values, count * space->row_size);
    rows->count += count;
    return TS_OK;
}

ts_status ts_note_encode(const ts_note *note, ts_buffer *out, ts_error *error) {
    out->size = 0;
    TS_TRY(ts_buffer_reserve(out, TS_RECORD_HEADER + note->size, error));
    ts_store_u32(out->data + CHECKSUM_SIZE, note->count);
    memcpy(out->data + TS_RECORD_HEADER, note->body, note->size);
    out->size = TS_RECORD_HEADER + note->size;
    ts_record_seal(out->data, out->size);
    return TS_OK;
}

ts_status ts_note_decode(const char *what, const uint8_t *record, size_t size, ts_note *out,
                         ts_error *error) {
    if (size < TS_RECORD_HEADER || !is_sealed(record, size))
        return ts_fail(error, TS_CORRUPT, "%s is unreadable", what);
    *out = (ts_note){ts_load_u32(record + CHECKSUM_SIZE), record + TS_RECORD_HEADER,
                     size - TS_RECORD_HEADER};
    return TS_OK;
}

ts_status ts_pending_decode(const ts_knn_space *space, int64_t rowid, const uint8_t *record,
                            size_t size, ts_rows *rows, ts_error *error) {
    ts_note note;
    TS_TRY(ts_note_decode("a pending row", record, size, &note, error));
    if (note.count != 1 || note.size != space->row_size || !are_valid(space, note.body, 1))
        return ts_fail(error, TS_CORRUPT, "a pending row is unreadable");
    return ts_rows_append(space, rows, rowid, note.body, error);
}

size_t ts_place_encode(int64_t list, uint8_t out[TS_MAX_VARINT]) {
    return put_varint(out, (uint64_t)list);
}

ts_status ts_place_decode(const uint8_t *record, size_t size, int64_t *list, ts_error *error) {
    const uint8_t *at = record;
    uint64_t value = 0;
    if (size == 0 || !get_varint(&at, record + size, &value) || at != record + size ||
        value > TS_MAX_LIST)
        return ts_fail(error, TS_CORRUPT, "the number of a row's list is unreadable");
    *list = (int64_t)value;
    return TS_OK;
}
