/* The stored form of a lens, which docs/learning.md specifies. */
#ifndef TS_LEARN_LENS_FORMAT_H
#define TS_LEARN_LENS_FORMAT_H

#include "vector/vector.h"

enum {
    TS_LENS_FORMAT = 1,
    TS_LENS_MAX_INPUTS = 4096,
};

#define TS_LENS_MAGIC "TSLN"

/* How a lens was learned. Applying it uses none of this. */
typedef struct {
    uint64_t rows;
    uint32_t labels;
    float shrinkage;
    float before, after; /* cross-validated retrieval rates, in percent */
} ts_lens_record;

/* The first bytes, as stored. */
typedef struct {
    char magic[4];
    uint32_t format;
    uint8_t source[TS_HEADER_SIZE];
    uint16_t components; /* 0 in a neutral lens, which only scales its input */
    uint16_t prototypes;
    float softness, pull, sharpness, fade_start, fade_end;
    ts_lens_record record;
} ts_lens_header;

_Static_assert(sizeof(ts_lens_header) == 64, "the header has no padding");

/* Where the arrays start, each aligned for its type, and the size of the whole. */
typedef struct {
    size_t centres, scales, offsets, stretches, weights, prototypes, checksum, size;
} ts_lens_layout;

ts_lens_layout ts_lens_lay_out(size_t inputs, size_t components, size_t prototypes);

/* Of `size` bytes, a multiple of 4. */
uint64_t ts_lens_checksum(const uint8_t *bytes, size_t size);

/* Whether a lens can take vectors of this kind. The message says why not. */
ts_status ts_lens_check_source(const ts_kind *kind, ts_error *error);

#endif
