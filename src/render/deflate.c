/* stb_image_write's compressor writes out of bounds when an allocation fails, hence our own. */
#include "render/deflate.h"

#include "base/bytes.h"
#include "base/checksum.h"

enum {
    BLOCK = 65535,
    END_OF_BLOCK = 256,
    SYMBOLS = 286,
    SHORTEST_RUN = 4,
    LONGEST_RUN = 258,
    LONGEST_CODE = 15,
    HEADER_ROOM = 256,
};

typedef struct {
    uint8_t *at;
    uint64_t window;
    uint32_t held;
} bit_writer;

static void put(bit_writer *out, uint32_t value, uint32_t bits) {
    out->window |= (uint64_t)value << out->held;
    for (out->held += bits; out->held >= 8; out->held -= 8, out->window >>= 8)
        *out->at++ = (uint8_t)out->window;
}

/* Huffman codes are packed from their highest bit. */
static uint32_t reversed(uint32_t code, uint32_t bits) {
    uint32_t result = 0;
    for (; bits > 0; bits--, code >>= 1)
        result = result << 1 | (code & 1);
    return result;
}

/* A literal, or a run of the byte before. */
typedef struct {
    uint32_t symbol, size, extra, extra_bits;
} token;

static token next_token(const uint8_t *data, size_t at, size_t end) {
    uint32_t run = 0;
    while (at > 0 && run < LONGEST_RUN && at + run < end && data[at + run] == data[at - 1])
        run++;
    if (run < SHORTEST_RUN)
        return (token){data[at], 1, 0, 0};
    if (run == LONGEST_RUN)
        return (token){SYMBOLS - 1, run, 0, 0};
    uint32_t over = run - 3, bits = 0;
    while (over >> bits > 7)
        bits++;
    return (token){END_OF_BLOCK + 1 + 4 * bits + (over >> bits), run, over % (1U << bits), bits};
}

/* Huffman's lengths for two or more used symbols. Returns the longest. */
static uint32_t huffman_lengths(const uint32_t counts[SYMBOLS], uint8_t lengths[SYMBOLS]) {
    uint32_t weights[SYMBOLS], trees[SYMBOLS], longest = 0;
    for (uint32_t i = 0; i < SYMBOLS; i++) {
        weights[i] = counts[i] ? counts[i] : UINT32_MAX;
        trees[i] = i;
        lengths[i] = 0;
    }
    for (;;) {
        uint32_t least = 0, second = 1;
        for (uint32_t i = 1; i < SYMBOLS; i++) {
            if (weights[i] < weights[least]) {
                second = least;
                least = i;
            } else if (weights[i] < weights[second]) {
                second = i;
            }
        }
        if (weights[second] == UINT32_MAX)
            return longest;
        weights[least] += weights[second];
        weights[second] = UINT32_MAX;
        for (uint32_t i = 0; i < SYMBOLS; i++)
            if (trees[i] == least || trees[i] == second) {
                trees[i] = least;
                lengths[i]++;
                longest = lengths[i] > longest ? lengths[i] : longest;
            }
    }
}

static void choose_codes(uint32_t counts[SYMBOLS], uint8_t lengths[SYMBOLS],
                         uint32_t codes[SYMBOLS]) {
    while (huffman_lengths(counts, lengths) > LONGEST_CODE)
        for (size_t i = 0; i < SYMBOLS; i++)
            counts[i] = (counts[i] + 1) / 2;
    for (uint32_t bits = 1, code = 0; bits <= LONGEST_CODE; bits++, code *= 2)
        for (size_t i = 0; i < SYMBOLS; i++)
            if (lengths[i] == bits)
                codes[i] = reversed(code++, bits);
}

/* The lengths are sent at four bits each, with two distance codes of one bit. */
static void put_lengths(bit_writer *out, const uint8_t lengths[SYMBOLS]) {
    enum { LENGTH_SYMBOLS = 19, REPEAT_SYMBOLS = 3, DISTANCES = 2 };
    put(out, SYMBOLS - 257, 5);
    put(out, DISTANCES - 1, 5);
    put(out, LENGTH_SYMBOLS - 4, 4);
    for (uint32_t i = 0; i < LENGTH_SYMBOLS; i++)
        put(out, i < REPEAT_SYMBOLS ? 0 : 4, 3);
    for (size_t i = 0; i < SYMBOLS + DISTANCES; i++)
        put(out, reversed(i < SYMBOLS ? lengths[i] : 1, 4), 4);
}

static void put_compressed(bit_writer *out, const uint8_t *data, size_t start, size_t end) {
    uint32_t counts[SYMBOLS] = {[END_OF_BLOCK] = 1}, codes[SYMBOLS] = {0};
    uint8_t lengths[SYMBOLS];
    for (size_t at = start; at < end;) {
        token next = next_token(data, at, end);
        counts[next.symbol]++;
        at += next.size;
    }
    choose_codes(counts, lengths, codes);
    put(out, 2, 2);
    put_lengths(out, lengths);
    for (size_t at = start; at < end;) {
        token next = next_token(data, at, end);
        put(out, codes[next.symbol], lengths[next.symbol]);
        if (next.symbol > END_OF_BLOCK)
            put(out, next.extra, next.extra_bits + 1); /* the last bit, 0, is a distance of 1 */
        at += next.size;
    }
    put(out, codes[END_OF_BLOCK], lengths[END_OF_BLOCK]);
}

static void put_stored(bit_writer *out, const uint8_t *data, size_t size) {
    put(out, 0, 7);
    put(out, (uint32_t)(size | ~size << 16), 32);
    memcpy(out->at, data, size);
    out->at += size;
}

ts_status ts_deflate(const uint8_t *data, size_t size, bool compress, ts_buffer *out,
                     ts_error *error) {
    size_t most = (compress ? 2 * size : size) + (size / BLOCK + 1) * HEADER_ROOM;
    TS_TRY(ts_buffer_reserve(out, most, error));
    bit_writer bits = {.at = out->data + out->size};
    put(&bits, 0x0178, 16);
    for (size_t start = 0; start < size; start += BLOCK) {
        size_t end = size - start < BLOCK ? size : start + BLOCK;
        put(&bits, end == size, 1);
        if (compress)
            put_compressed(&bits, data, start, end);
        else
            put_stored(&bits, data + start, end - start);
    }
    put(&bits, 0, -bits.held % 8);
    put(&bits, __builtin_bswap32(ts_adler32(data, size)), 32);
    out->size = (size_t)(bits.at - out->data);
    return TS_OK;
}
