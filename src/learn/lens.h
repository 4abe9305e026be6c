/* A lens: a learned map from vectors of one kind to u8 vectors, whose L1 distance stresses what
 * told some labels apart. docs/learning.md specifies the stored form. */
#ifndef TS_LEARN_LENS_H
#define TS_LEARN_LENS_H

#include "simd/cpu.h"
#include "vector/vector.h"

/* A learned lens gives this many u8 values, on the scale of gabor_embed's. A neutral lens, which
 * stands in when labels teach nothing, gives as many values as it takes. */
enum { TS_LENS_RESULT_SIZE = 256 };

/* Owns its data and never changes, so threads may share one. */
typedef struct ts_lens ts_lens;

/* Whether the bytes start as a lens of any format does. */
bool ts_looks_like_lens(const uint8_t *bytes, size_t size);

/* Checks and copies a stored lens. That reads all of it, so parse once and apply many times. */
ts_status ts_lens_parse(const uint8_t *bytes, size_t size, ts_cpu cpu, ts_lens **out,
                        ts_error *error);
void ts_lens_free(ts_lens *lens);

/* Whether the lens was parsed from these bytes. */
bool ts_lens_is(const ts_lens *lens, const uint8_t *bytes, size_t size);

/* Appends a JSON object that describes the lens and how it was learned. */
ts_status ts_lens_to_json(const ts_lens *lens, ts_buffer *out, ts_error *error);

/* The kind that the lens takes, and the kind that it gives, whose tag is a hash of the lens. */
const ts_kind *ts_lens_source_kind(const ts_lens *lens);
const ts_kind *ts_lens_result_kind(const ts_lens *lens);

/* Replaces `out` with the result as a stored vector. Fails unless `vector` has the source kind. */
ts_status ts_lens_apply(const ts_lens *lens, const ts_vector *vector, ts_buffer *out,
                        ts_error *error);

/* The same from payload to payload, for a caller that has checked both kinds. `out` has room for
 * the result kind's length, and may be `payload`. */
void ts_lens_apply_payload(const ts_lens *lens, const uint8_t *payload, uint8_t *out);

#endif
