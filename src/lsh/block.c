#include "lsh/block.h"

#include <assert.h>

#include "base/random.h"

enum {
    CHECKSUM_SIZE = 4,
    HEADER_SIZE = 10,
    BYTES_A_BUCKET = 6,
    BYTES_A_SLOT = 2,
    /* Four blocks fill a page of 4 KiB. A bucket is never cut, so a large one has its own block. */
    BLOCK_SIZE = 1000,
};

/* A radix sort, which stops at the highest byte in which the buckets differ. */
void ts_postings_sort(ts_posting *postings, ts_posting *scratch, size_t count) {
    ts_posting differing = 0;
    for (size_t i = 0; i < count; i++)
        differing |= postings[i] ^ postings[0];
    ts_posting *from = postings;
    ts_posting *to = scratch;
    for (unsigned shift = 32; shift < 64 && differing >> shift; shift += 8) {
        size_t starts[257] = {0};
        for (size_t i = 0; i < count; i++)
            starts[(from[i] >> shift & 255) + 1]++;
        for (size_t digit = 1; digit < 256; digit++)
            starts[digit] += starts[digit - 1];
        for (size_t i = 0; i < count; i++) {
            size_t place = starts[from[i] >> shift & 255]++;
            to[place] = from[i];
        }
        ts_posting *sorted = to;
        to = from;
        from = sorted;
    }
    if (from != postings)
        memcpy(postings, from, count * sizeof *postings);
}

uint64_t ts_checksum(uint64_t seed, const uint8_t *bytes, size_t size) {
    uint64_t sum = ts_hash_step(seed, size);
    uint64_t tail = 0;
    for (; size >= 8; bytes += 8, size -= 8) {
        uint64_t rotated = sum << 29 | sum >> 35;
        sum = (rotated ^ ts_load_u64(bytes)) * UINT64_C(0x9E3779B97F4A7C15);
    }
    memcpy(&tail, bytes, size);
    return ts_hash_step(sum, tail);
}

static uint32_t block_checksum(uint64_t key, const uint8_t *bytes, size_t size) {
    return (uint32_t)ts_checksum(key, bytes + CHECKSUM_SIZE, size - CHECKSUM_SIZE);
}

static size_t block_size(size_t buckets, size_t slots) {
    return HEADER_SIZE + BYTES_A_BUCKET * buckets + BYTES_A_SLOT * slots;
}

/* One past the posting list that starts at `at`. */
static size_t bucket_end(const ts_posting *postings, size_t count, size_t at) {
    uint32_t bucket = ts_posting_bucket(postings[at]);
    while (at < count && ts_posting_bucket(postings[at]) == bucket)
        at++;
    return at;
}

ts_status ts_block_encode(const ts_posting *postings, size_t count, size_t *at, uint64_t *key,
                          ts_buffer *out, ts_error *error) {
    assert(*at < count && count <= TS_SEGMENT_ROWS);
    const size_t start = *at;
    size_t end = start;
    size_t list_ends[BLOCK_SIZE / BYTES_A_BUCKET];
    size_t buckets = 0;
    while (end < count) {
        size_t list_end = bucket_end(postings, count, end);
        if (buckets > 0 && block_size(buckets + 1, list_end - start) > BLOCK_SIZE)
            break;
        assert(end == 0 || ts_posting_bucket(postings[end - 1]) < ts_posting_bucket(postings[end]));
        list_ends[buckets++] = list_end;
        end = list_end;
    }

    /* The blocks leave no gap: each covers the empty buckets before it, and the last those after.
     */
    uint32_t first = start == 0 ? 0 : ts_posting_bucket(postings[start - 1]) + 1;
    uint32_t last = end == count ? UINT32_MAX : ts_posting_bucket(postings[end - 1]);
    out->size = 0;
    TS_TRY(ts_buffer_reserve(out, block_size(buckets, end - start), error));
    out->size = block_size(buckets, end - start);
    ts_store_u32(out->data + CHECKSUM_SIZE, first);
    ts_store_u16(out->data + CHECKSUM_SIZE + 4, (uint16_t)buckets);
    uint8_t *next = out->data + HEADER_SIZE;
    for (size_t i = 0; i < buckets; i++, next += 4)
        ts_store_u32(next, ts_posting_bucket(postings[list_ends[i] - 1]));
    for (size_t i = 0; i < buckets; i++, next += 2)
        ts_store_u16(next, (uint16_t)(list_ends[i] - 1 - start));
    for (size_t i = start; i < end; i++, next += 2)
        ts_store_u16(next, (uint16_t)postings[i]);
    assert(next == out->data + out->size);

    *at = end;
    *key = (*key & ~(uint64_t)UINT32_MAX) | last;
    ts_store_u32(out->data, block_checksum(*key, out->data, out->size));
    return TS_OK;
}

static ts_status damaged(ts_error *error) {
    return ts_fail(error, TS_CORRUPT, "a block of postings is malformed");
}

/* The number of slots in the block's first `index` posting lists. */
static size_t slots_before(const ts_block *block, size_t index) {
    return index ? ts_load_u16(block->ends + 2 * (index - 1)) + 1U : 0;
}

ts_status ts_block_parse(uint64_t key, const uint8_t *bytes, size_t size, bool thorough,
                         ts_block *out, ts_error *error) {
    if (size < HEADER_SIZE)
        return damaged(error);
    out->first = ts_load_u32(bytes + CHECKSUM_SIZE);
    out->last = (uint32_t)key;
    out->bucket_count = ts_load_u16(bytes + CHECKSUM_SIZE + 4);
    if (out->bucket_count == 0 || size < block_size(out->bucket_count, 0))
        return damaged(error);
    out->buckets = bytes + HEADER_SIZE;
    out->ends = out->buckets + 4 * out->bucket_count;
    out->slots = out->ends + 2 * out->bucket_count;
    out->slot_count = slots_before(out, out->bucket_count);
    if (size != block_size(out->bucket_count, out->slot_count))
        return damaged(error);
    if (thorough && ts_load_u32(bytes) != block_checksum(key, bytes, size))
        return ts_fail(error, TS_CORRUPT, "a block of postings fails its checksum");
    return TS_OK;
}

/* The posting list of the block's bucket number `index`. */
static ts_status slots_at(const ts_block *block, size_t index, ts_slots *out, ts_error *error) {
    size_t start = slots_before(block, index);
    size_t end = slots_before(block, index + 1);
    if (start >= end || end > block->slot_count)
        return damaged(error);
    *out = (ts_slots){block->slots + BYTES_A_SLOT * start, end - start};
    return TS_OK;
}

ts_status ts_block_find(const ts_block *block, uint32_t bucket, size_t rows, ts_slots *out,
                        ts_error *error) {
    *out = (ts_slots){0};
    if (bucket < block->first)
        return ts_fail(error, TS_CORRUPT, "a block of postings is missing");
    size_t index = 0;
    while (index < block->bucket_count && ts_load_u32(block->buckets + 4 * index) != bucket)
        index++;
    if (index == block->bucket_count)
        return TS_OK;
    TS_TRY(slots_at(block, index, out, error));
    uint16_t highest = (uint16_t)(rows - 1);
    uint16_t beyond = 0;
    for (size_t i = 0; i < out->count; i++)
        beyond |= ts_load_u16(out->slots + BYTES_A_SLOT * i) > highest;
    return beyond ? damaged(error) : TS_OK;
}

ts_status ts_block_scatter(const ts_block *block, ts_posting *postings, size_t rows,
                           ts_error *error) {
    uint64_t lowest = block->first;
    for (size_t index = 0; index < block->bucket_count; index++) {
        uint32_t bucket = ts_load_u32(block->buckets + 4 * index);
        if (bucket < lowest || bucket > block->last)
            return damaged(error);
        lowest = (uint64_t)bucket + 1;
        ts_slots list;
        TS_TRY(slots_at(block, index, &list, error));
        for (size_t i = 0; i < list.count; i++) {
            size_t slot = ts_load_u16(list.slots + BYTES_A_SLOT * i);
            if (slot >= rows || postings[slot])
                return damaged(error);
            postings[slot] = ts_posting_of(bucket, 1);
        }
    }
    return TS_OK;
}
