/* The stored form of vectors and point sets: an 8-byte header, then a little-endian payload.
 *
 *   byte 0     0xE0 + the format version
 *   byte 1     element type in the top 3 bits, descriptor in the low 5
 *   bytes 2-3  number of values - 1 (sparse: of entries; point set: of values in one point)
 *   bytes 4-7  tag: the seed and settings that comparable vectors share; 0 if there are none
 *
 * Payloads: u8 and f32 are plain arrays. Bits are packed from the top bit of each byte down, spare
 * bits zero. Sparse is (u64 key, f32 value) entries in rising key order. A point set is f32, one
 * point after another. Every f32 is finite. */
#ifndef TS_VECTOR_VECTOR_H
#define TS_VECTOR_VECTOR_H

#include <stdbool.h>

#include "base/buffer.h"
#include "base/bytes.h"

enum {
    TS_VECTOR_FORMAT = 1,
    TS_HEADER_SIZE = 8,
    TS_MAX_VALUES = 65536,
    TS_SPARSE_ENTRY_SIZE = 12,
};

/* The numbers in both enums are stored: add to them, never renumber. */
typedef enum { TS_U8 = 1, TS_F32 = 2, TS_BITS = 3, TS_SPARSE = 4, TS_POINTS = 5 } ts_element;

typedef enum {
    TS_USER = 0,
    TS_GABOR_SLICED = 1,
    TS_GABOR_SLICED_INVARIANT = 2,
    TS_GABOR_SLICED_COLOR = 3,
    TS_GABOR_SLICED_INVARIANT_COLOR = 4,
    TS_GABOR_MOMENTS = 5,
    TS_QUADTREE = 6,
    TS_COLOR_SLICED = 7,
    TS_COLOR_QUADRANTS = 8,
    TS_COLOR_RGB = 9,
    TS_LBP_BASIC = 10,
    TS_LBP_MULTISCALE = 11,
    TS_SKETCH = 12,
    TS_GABOR_FEATURES = 13,
    TS_PROJECTED = 14,
    TS_LENS_RESULT = 15,
    TS_LAYOUT = 16,
    TS_DESCRIPTOR_COUNT
} ts_descriptor;

/* The tag of vectors made with contrast=normalize. */
#define TS_TAG_NORMALIZED UINT32_C(0x80000001)

/* Two vectors are comparable when their kinds are equal. */
typedef struct {
    ts_element element;
    ts_descriptor descriptor;
    uint32_t length; /* values, bits, or values in one point; 0 for sparse, whose entries vary */
    uint32_t tag;
} ts_kind;

/* A checked view into someone else's bytes. */
typedef struct {
    ts_kind kind;
    uint32_t count; /* values, bits, sparse entries or points */
    const uint8_t *payload;
    size_t size; /* of the payload */
} ts_vector;

const char *ts_element_name(ts_element element);
const char *ts_descriptor_name(ts_descriptor descriptor);

/* The tag of something seeded. `settings` is a hash of all else that changes its meaning. */
uint32_t ts_tag(uint64_t seed, uint64_t settings);

/* Whether the tag holds its seed in full, as it does for small ones, and if so which. */
bool ts_tag_seed(uint32_t tag, uint32_t *seed);

enum { TS_KIND_TEXT = 128 };

/* For messages: "gabor-sliced (256 u8 values)". Returns `out`. */
const char *ts_kind_describe(const ts_kind *kind, char out[TS_KIND_TEXT]);

static inline bool ts_kind_equal(const ts_kind *a, const ts_kind *b) {
    return a->element == b->element && a->descriptor == b->descriptor && a->length == b->length &&
           a->tag == b->tag;
}

/* Fails, naming both, unless the kinds are equal. */
ts_status ts_kind_match(const ts_kind *a, const ts_kind *b, ts_error *error);

/* A kind as a header, which is also how an index records it. */
void ts_kind_encode(const ts_kind *kind, uint8_t header[TS_HEADER_SIZE]);
ts_status ts_kind_decode(const uint8_t header[TS_HEADER_SIZE], ts_kind *out, ts_error *error);

/* Whether the bytes start as a vector of any format version does. No image format does. */
bool ts_looks_like_vector(const uint8_t *bytes, size_t size);

/* Whether none of `count` floats, `stride` bytes apart, is NaN or infinite. */
bool ts_all_finite(const uint8_t *floats, size_t count, size_t stride);

/* Checks the header, the size and the values. */
ts_status ts_vector_parse(const uint8_t *bytes, size_t size, ts_vector *out, ts_error *error);

/* Replaces `out` with a header and a zeroed payload, which starts at out->data + TS_HEADER_SIZE and
 * is aligned for floats. `count` is as in ts_vector. */
ts_status ts_vector_create(const ts_kind *kind, size_t count, ts_buffer *out, ts_error *error);

/* Value `index` of a dense or bit vector, of a point set read flat, or of a sparse entry. */
static inline double ts_vector_value(const ts_vector *vector, size_t index) {
    switch (vector->kind.element) {
    case TS_U8:
        return vector->payload[index];
    case TS_BITS:
        return vector->payload[index / 8] >> (7 - index % 8) & 1;
    case TS_SPARSE:
        return ts_load_f32(vector->payload + index * TS_SPARSE_ENTRY_SIZE + 8);
    default:
        return ts_load_f32(vector->payload + index * 4);
    }
}

/* The coordinate that value `index` belongs to. */
static inline uint64_t ts_vector_key(const ts_vector *vector, size_t index) {
    if (vector->kind.element == TS_SPARSE)
        return ts_load_u64(vector->payload + index * TS_SPARSE_ENTRY_SIZE);
    return index;
}

#endif
