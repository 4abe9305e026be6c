/* Posting lists, packed. A segment numbers its rows from 0, and these numbers are its slots. For
 * each hash table its postings are sorted by bucket and cut into blocks, which between them cover
 * every possible bucket:
 *
 *   u32       checksum of the rest, seeded with the block's key
 *   u32       the first bucket covered; the last is part of the key
 *   u16       n, the number of buckets that have rows
 *   n x u32   those buckets, rising
 *   n x u16   for each, the index of its last slot in what follows
 *   u16 ...   slots, rising within a bucket */
#ifndef TS_LSH_BLOCK_H
#define TS_LSH_BLOCK_H

#include <stdbool.h>

#include "base/buffer.h"
#include "base/bytes.h"

enum { TS_SEGMENT_ROWS = 65536 };

/* A bucket in the high half, and a slot or other index in the low. */
typedef uint64_t ts_posting;

static inline ts_posting ts_posting_of(uint32_t bucket, size_t index) {
    return (uint64_t)bucket << 32 | index;
}

static inline uint32_t ts_posting_bucket(ts_posting posting) {
    return (uint32_t)(posting >> 32);
}

/* Sorts by bucket alone, keeping the order within each. `scratch` is as long as `postings`. */
void ts_postings_sort(ts_posting *postings, ts_posting *scratch, size_t count);

/* Shows accidental change. It is stored, so it must stay as it is. */
uint64_t ts_checksum(uint64_t seed, const uint8_t *bytes, size_t size);

/* Replaces `out` with the block that starts at postings[*at], and moves `*at` past it. The low half
 * of `*key` becomes the last bucket covered. */
ts_status ts_block_encode(const ts_posting *postings, size_t count, size_t *at, uint64_t *key,
                          ts_buffer *out, ts_error *error);

/* A view into stored bytes. */
typedef struct {
    uint32_t first, last; /* the buckets covered */
    size_t bucket_count, slot_count;
    const uint8_t *buckets, *ends, *slots;
} ts_block;

/* Checks enough to make reading safe, and with `thorough` the checksum too. */
ts_status ts_block_parse(uint64_t key, const uint8_t *bytes, size_t size, bool thorough,
                         ts_block *out, ts_error *error);

/* A posting list: the slots in one bucket, as unaligned u16 values. */
typedef struct {
    const uint8_t *slots;
    size_t count;
} ts_slots;

/* The slots of a bucket that the block must cover, each checked to be below `rows`. */
ts_status ts_block_find(const ts_block *block, uint32_t bucket, size_t rows, ts_slots *out,
                        ts_error *error);

/* Sets postings[slot] to ts_posting_of(bucket, 1) for each of the block's slots. They must be
 * below `rows`, and their postings 0. */
ts_status ts_block_scatter(const ts_block *block, ts_posting *postings, size_t rows,
                           ts_error *error);

#endif
