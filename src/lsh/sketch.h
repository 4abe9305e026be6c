/* Bit vectors whose Hamming distance estimates the angle between their sources. */
#ifndef TS_LSH_SKETCH_H
#define TS_LSH_SKETCH_H

#include "vector/vector.h"

/* Replaces `out` with the vector's signs against from 1 to TS_MAX_VALUES random hyperplanes. The
 * caller frees `out`, also after a failure. */
ts_status ts_sketch(const ts_vector *vector, uint32_t bits, uint64_t seed, ts_buffer *out,
                    ts_error *error);

/* Replaces `count` values with sums of a sparse vector's, each entry at a random place and with a
 * random sign. This keeps inner products on average. */
void ts_fold(const ts_vector *sparse, uint64_t seed, double *values, size_t count);

#endif
