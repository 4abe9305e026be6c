#include "vector/vector.h"

#include <stdio.h>

#include "base/random.h"

enum {
    MARKER = 0xE0, /* the top four bits of byte 0 */
    /* A tag below 2^31 is a small seed above a hash of the settings, so errors can quote it. */
    SETTINGS_BITS = 20,
    SMALL_SEEDS = 1 << (31 - SETTINGS_BITS),
};

const char *ts_element_name(ts_element element) {
    static const char *const names[] = {"", "u8", "f32", "bits", "sparse", "points"};
    return names[element];
}

const char *ts_descriptor_name(ts_descriptor descriptor) {
    static const char *const names[TS_DESCRIPTOR_COUNT] = {
        [TS_USER] = "user",
        [TS_GABOR_SLICED] = "gabor-sliced",
        [TS_GABOR_SLICED_INVARIANT] = "gabor-sliced-invariant",
        [TS_GABOR_SLICED_COLOR] = "gabor-sliced-color",
        [TS_GABOR_SLICED_INVARIANT_COLOR] = "gabor-sliced-invariant-color",
        [TS_GABOR_MOMENTS] = "gabor-moments",
        [TS_QUADTREE] = "quadtree",
        [TS_COLOR_SLICED] = "color-sliced",
        [TS_COLOR_QUADRANTS] = "color-quadrants",
        [TS_COLOR_RGB] = "color-rgb",
        [TS_LBP_BASIC] = "lbp-basic",
        [TS_LBP_MULTISCALE] = "lbp-multiscale",
        [TS_SKETCH] = "sketch",
        [TS_GABOR_FEATURES] = "gabor-features",
        [TS_PROJECTED] = "projected",
        [TS_LENS_RESULT] = "lens",
        [TS_LAYOUT] = "layout",
    };
    return names[descriptor];
}

uint32_t ts_tag(uint64_t seed, uint64_t settings) {
    uint32_t hash = (uint32_t)ts_hash_step(seed, settings);
    if (seed >= SMALL_SEEDS)
        return hash | 1U << 31;
    return (uint32_t)seed << SETTINGS_BITS | (1 + hash % ((1U << SETTINGS_BITS) - 1));
}

bool ts_tag_seed(uint32_t tag, uint32_t *seed) {
    *seed = tag >> SETTINGS_BITS;
    return tag != 0 && *seed < SMALL_SEEDS;
}

const char *ts_kind_describe(const ts_kind *kind, char out[TS_KIND_TEXT]) {
    static const char *const units[] = {"",     "u8 values", "f32 values",
                                        "bits", "",          "values a point"};
    char shape[32] = "sparse";
    char tag[40] = "";
    uint32_t seed;
    if (kind->element != TS_SPARSE)
        (void)snprintf(shape, sizeof shape, "%u %s", kind->length, units[kind->element]);
    if (kind->descriptor == TS_LENS_RESULT)
        (void)snprintf(tag, sizeof tag, ", tag %08x", kind->tag);
    else if (kind->tag == TS_TAG_NORMALIZED)
        (void)snprintf(tag, sizeof tag, ", contrast=normalize");
    else if (ts_tag_seed(kind->tag, &seed))
        (void)snprintf(tag, sizeof tag, ", seed %u, tag %08x", seed, kind->tag);
    else if (kind->tag)
        (void)snprintf(tag, sizeof tag, ", seed and options tag %08x", kind->tag);
    (void)snprintf(out, TS_KIND_TEXT, "%s (%s%s)", ts_descriptor_name(kind->descriptor), shape,
                   tag);
    return out;
}

ts_status ts_kind_match(const ts_kind *a, const ts_kind *b, ts_error *error) {
    char a_text[TS_KIND_TEXT];
    char b_text[TS_KIND_TEXT];
    if (ts_kind_equal(a, b))
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "cannot compare %s with %s; make both with the same function and options",
                   ts_kind_describe(a, a_text), ts_kind_describe(b, b_text));
}

void ts_kind_encode(const ts_kind *kind, uint8_t header[TS_HEADER_SIZE]) {
    header[0] = MARKER | TS_VECTOR_FORMAT;
    header[1] = (uint8_t)(kind->element << 5 | kind->descriptor);
    ts_store_u16(header + 2, (uint16_t)(kind->length ? kind->length - 1 : 0));
    ts_store_u32(header + 4, kind->tag);
}

bool ts_looks_like_vector(const uint8_t *bytes, size_t size) {
    return size > 0 && bytes[0] > MARKER && bytes[0] < MARKER + 15; /* 0xEF starts a UTF-8 BOM */
}

static ts_status not_a_vector(ts_error *error) {
    return ts_fail(error, TS_INVALID,
                   "the BLOB is not a texsim vector; make one with gabor_embed or texsim_vec");
}

inline ts_status ts_kind_decode(const uint8_t header[TS_HEADER_SIZE], ts_kind *out,
                                ts_error *error) {
    if (!ts_looks_like_vector(header, TS_HEADER_SIZE))
        return not_a_vector(error);
    if (header[0] != (MARKER | TS_VECTOR_FORMAT))
        return ts_fail(error, TS_INVALID,
                       "the vector has format %d and this texsim reads format %d; upgrade texsim",
                       header[0] - MARKER, TS_VECTOR_FORMAT);
    out->element = (ts_element)(header[1] >> 5);
    out->descriptor = (ts_descriptor)(header[1] & 31);
    out->length = out->element == TS_SPARSE ? 0 : ts_load_u16(header + 2) + 1U;
    out->tag = ts_load_u32(header + 4);
    if (out->element < TS_U8 || out->element > TS_POINTS || out->descriptor >= TS_DESCRIPTOR_COUNT)
        return ts_fail(error, TS_INVALID,
                       "damaged vector, or one from a newer texsim: type %d, descriptor %d",
                       (int)out->element, (int)out->descriptor);
    return TS_OK;
}

static size_t payload_size(const ts_kind *kind, size_t count) {
    switch (kind->element) {
    case TS_U8:
        return count;
    case TS_F32:
        return 4 * count;
    case TS_BITS:
        return (count + 7) / 8;
    case TS_SPARSE:
        return TS_SPARSE_ENTRY_SIZE * count;
    default:
        return 4 * count * kind->length;
    }
}

bool ts_all_finite(const uint8_t *floats, size_t count, size_t stride) {
    const uint32_t exponent = 0x7F800000;
    uint32_t infinite = 0;
    for (size_t i = 0; i < count; i++)
        infinite |= (ts_load_u32(floats + i * stride) & exponent) == exponent;
    return !infinite;
}

/* What is wrong with the values, or null. */
static const char *flaw(const ts_vector *vector) {
    const char *not_finite = "a value is NaN or infinite";
    switch (vector->kind.element) {
    case TS_U8:
        return NULL;
    case TS_BITS:
        if (vector->count % 8 && vector->payload[vector->size - 1] & 0xFF >> vector->count % 8)
            return "a spare bit is set";
        return NULL;
    case TS_SPARSE:
        for (size_t i = 1; i < vector->count; i++)
            if (ts_vector_key(vector, i - 1) >= ts_vector_key(vector, i))
                return "its keys are out of order";
        return ts_all_finite(vector->payload + 8, vector->count, TS_SPARSE_ENTRY_SIZE) ? NULL
                                                                                       : not_finite;
    default:
        return ts_all_finite(vector->payload, vector->size / 4, 4) ? NULL : not_finite;
    }
}

ts_status ts_vector_parse(const uint8_t *bytes, size_t size, ts_vector *out, ts_error *error) {
    if (size <= TS_HEADER_SIZE)
        return ts_looks_like_vector(bytes, size)
                   ? ts_fail(error, TS_INVALID, "damaged vector: it has only %zu bytes", size)
                   : not_a_vector(error);
    TS_TRY(ts_kind_decode(bytes, &out->kind, error));
    out->payload = bytes + TS_HEADER_SIZE;
    out->size = size - TS_HEADER_SIZE;
    out->count = ts_load_u16(bytes + 2) + 1U;
    if (out->kind.element == TS_POINTS)
        out->count = (uint32_t)((out->size - 1) / (4 * (size_t)out->count) + 1);
    size_t expected = payload_size(&out->kind, out->count);
    if (out->size != expected)
        return ts_fail(error, TS_INVALID, "damaged vector: it has %zu bytes, expected %zu", size,
                       expected + TS_HEADER_SIZE);
    const char *problem = flaw(out);
    return problem ? ts_fail(error, TS_INVALID, "damaged vector: %s", problem) : TS_OK;
}

ts_status ts_vector_create(const ts_kind *kind, size_t count, ts_buffer *out, ts_error *error) {
    size_t values = kind->element == TS_POINTS ? kind->length : count;
    if (count == 0 || values == 0)
        return ts_fail(error, TS_INVALID, "the %s is empty",
                       kind->element == TS_POINTS ? "point set" : "vector");
    if (values > TS_MAX_VALUES)
        return ts_fail(error, TS_INVALID, "%zu values; the limit for a vector is %d", values,
                       TS_MAX_VALUES);
    size_t size = TS_HEADER_SIZE + payload_size(kind, count);
    out->size = 0;
    TS_TRY(ts_buffer_reserve(out, size, error));
    memset(out->data, 0, size);
    out->size = size;
    ts_kind_encode(kind, out->data);
    ts_store_u16(out->data + 2, (uint16_t)(values - 1));
    return TS_OK;
}
