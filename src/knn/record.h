/* The stored records. Numbers are little-endian, and a varint is 7 bits a byte, the lowest first.
 *
 *   table    key                 record
 *   centroids  list              u32 checksum, u32 group, f64 radius, the centroid's values
 *   pieces   list << 16 | end  u32 checksum, u32 count, each row's values, each row's rowid
 *   rowids   rowid               the row's list, as a varint
 *
 * A list's rows are those of its pieces, and none is further than the radius from its centroid.
 * Piece 0 is the list as last written whole. The rest are its tail, which makes an insert one
 * small write: their `end` counts the tail's rows so far. A rowid is stored as a zigzag varint of
 * its difference from the one before. Centroids with the same group number lie near one another. */
#ifndef TS_KNN_RECORD_H
#define TS_KNN_RECORD_H

#include "knn/rows.h"

enum { TS_TAIL_BITS = 16, TS_MAX_TAIL = (1 << TS_TAIL_BITS) - 1, TS_MAX_VARINT = 10 };

#define TS_MAX_LIST (INT64_MAX >> TS_TAIL_BITS)

typedef struct {
    uint32_t group;
    double radius;
    const uint8_t *values;
} ts_centroid;

/* Fills in the checksum of a centroid or piece of at least 4 bytes. */
void ts_record_seal(uint8_t *record, size_t size);

/* The encoders replace `out`. The decoders fail with TS_CORRUPT. */
ts_status ts_centroid_encode(const ts_space *space, const ts_centroid *centroid, ts_buffer *out,
                             ts_error *error);
ts_status ts_centroid_decode(const ts_space *space, const uint8_t *record, size_t size,
                             ts_centroid *out, ts_error *error);

ts_status ts_piece_encode(const ts_space *space, const int64_t *rowids, const uint8_t *values,
                          size_t count, ts_buffer *out, ts_error *error);

/* Appends to `rows`. */
ts_status ts_piece_decode(const ts_space *space, const uint8_t *record, size_t size, ts_rows *rows,
                          ts_error *error);

size_t ts_place_encode(int64_t list, uint8_t out[TS_MAX_VARINT]);
ts_status ts_place_decode(const uint8_t *record, size_t size, int64_t *list, ts_error *error);

#endif
