/* The stored records. Numbers are little-endian, and a varint is 7 bits a byte, the lowest first.
 *
 *   table      key                record
 *   centroids  list               u32 checksum, u32 group, f64 radius, the centroid's values
 *   pieces     list << 16 | end   u32 checksum, u32 count, each row's values, each row's rowid
 *   rowids     rowid              the row's list, as a varint
 *
 * A list's rows are those of its pieces, and none is further than the radius from its centroid.
 * Piece 0 is its head, the list as last written whole. The rest are its tail, which makes an insert
 * one small write: their `end` counts the tail's rows so far. A rowid is stored as a zigzag varint
 * of its difference from the one before. Centroids with the same group number lie near one another.
 *
 * Format 2 adds these, each a *note*: u32 checksum, u32 count, and a body.
 *
 *   table    key                 count                    body
 *   pieces   list << 16 | 65535  rows in the head         their summary (summary.h), if it has one
 *   plan     0                   lists when it was made   the plan of the summaries (sums.h)
 *   stamps   list / 128          stamps                   a u64 for each list; 0 if there is none
 *   pending  rowid               1                        the values of a row that has no list yet
 *
 * A list's stamp is a hash of all that has been written for it. So a copy in memory is right
 * exactly when its stamp is the stored one, whatever has been committed or rolled back since. */
#ifndef TS_KNN_RECORD_H
#define TS_KNN_RECORD_H

#include "knn/rows.h"

enum {
    TS_END_BITS = 16,
    TS_SUMMARY_END = (1 << TS_END_BITS) - 1,
    TS_MAX_TAIL = TS_SUMMARY_END - 1,
    TS_MAX_VARINT = 10,
    TS_RECORD_HEADER = 8, /* of a piece or a note */
    TS_STAMPS_IN_NOTE = 128,
};

#define TS_MAX_LIST ((INT64_C(1) << 40) - 1)

typedef struct {
    uint32_t group;
    double radius;
    const uint8_t *values;
} ts_centroid;

/* Fills in the checksum of a record of at least 4 bytes. */
void ts_record_seal(uint8_t *record, size_t size);

/* Folds a record and its key into a stamp. Never 0. */
uint64_t ts_record_stamp(uint64_t stamp, int64_t key, const uint8_t *record, size_t size);

/* The encoders replace `out`. The decoders fail with TS_CORRUPT. */
ts_status ts_centroid_encode(const ts_knn_space *space, const ts_centroid *centroid, ts_buffer *out,
                             ts_error *error);
ts_status ts_centroid_decode(const ts_knn_space *space, const uint8_t *record, size_t size,
                             ts_centroid *out, ts_error *error);

ts_status ts_piece_encode(const ts_knn_space *space, const int64_t *rowids, const uint8_t *values,
                          size_t count, ts_buffer *out, ts_error *error);

/* Appends to `rows`. */
ts_status ts_piece_decode(const ts_knn_space *space, const uint8_t *record, size_t size,
                          ts_rows *rows, ts_error *error);

typedef struct {
    uint32_t count;
    const uint8_t *body;
    size_t size;
} ts_note;

ts_status ts_note_encode(const ts_note *note, ts_buffer *out, ts_error *error);

/* `what` names it in the error. */
ts_status ts_note_decode(const char *what, const uint8_t *record, size_t size, ts_note *out,
                         ts_error *error);

/* Appends a pending row to `rows`. */
ts_status ts_pending_decode(const ts_knn_space *space, int64_t rowid, const uint8_t *record,
                            size_t size, ts_rows *rows, ts_error *error);

size_t ts_place_encode(int64_t list, uint8_t out[TS_MAX_VARINT]);
ts_status ts_place_decode(const uint8_t *record, size_t size, int64_t *list, ts_error *error);

#endif
