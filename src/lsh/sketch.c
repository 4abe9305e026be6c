/* The hyperplanes are the axes after a random rotation, made of random turns of pairs and
 * Walsh-Hadamard transforms. Being at right angles, they repeat each other less than independent
 * ones would, and they need no matrix. More bits than dimensions take more rotations. */
#include "lsh/sketch.h"

#include <stdlib.h>

#include "base/hadamard.h"
#include "base/random.h"

enum {
    FEWEST_DIMENSIONS = 64, /* in fewer, such rotations are far from uniform */
    SPARSE_DIMENSIONS = 256,
    ROUNDS = 3,
};

void ts_fold(const ts_vector *sparse, uint64_t seed, double *values, size_t count) {
    memset(values, 0, count * sizeof *values);
    for (size_t i = 0; i < sparse->count; i++) {
        uint64_t hash = ts_hash_step(seed, ts_vector_key(sparse, i));
        double value = ts_vector_value(sparse, i);
        values[hash % count] += hash >> 63 ? -value : value;
    }
}

/* Flipping signs alone would leave whole numbers on a lattice, and often on a hyperplane. */
static void turn_pair(double pair[2], uint64_t random_bits) {
    double tangent = (double)(random_bits >> 32) * 0x1p-31 - 1; /* of half the angle */
    double scale = ((double)(random_bits & 2) - 1) / (1 + tangent * tangent);
    double cosine = (1 - tangent * tangent) * scale;
    double sine = 2 * tangent * scale;
    double first = pair[0];
    pair[0] = cosine * first - sine * pair[1];
    pair[1] = sine * first + cosine * pair[1];
}

/* Fills `values` with the vector, padded or folded to `count`, after one random rotation. */
static void rotate(const ts_vector *vector, ts_random random, double *values, size_t count) {
    if (vector->kind.element == TS_SPARSE)
        ts_fold(vector, ts_random_next(&random), values, count);
    else
        for (size_t i = 0; i < count; i++)
            values[i] = i < vector->count ? ts_vector_value(vector, i) : 0;
    for (int round = 0; round < ROUNDS; round++) {
        for (size_t i = 0; i < count; i += 2)
            turn_pair(values + i, ts_random_next(&random));
        ts_hadamard_butterflies(values, count);
    }
}

ts_status ts_sketch(const ts_vector *vector, uint32_t bits, uint64_t seed, ts_buffer *out,
                    ts_error *error) {
    uint8_t source[TS_HEADER_SIZE]; /* sketches compare only if their sources do */
    ts_kind_encode(&vector->kind, source);
    ts_kind kind = {TS_BITS, TS_SKETCH, bits, ts_tag(seed, ts_load_u64(source))};
    TS_TRY(ts_vector_create(&kind, bits, out, error));
    size_t count = vector->kind.element == TS_SPARSE ? SPARSE_DIMENSIONS : FEWEST_DIMENSIONS;
    while (count < vector->kind.length)
        count *= 2;
    double *values = calloc(count, sizeof *values);
    if (!values)
        return ts_no_memory(error);
    uint8_t *payload = out->data + TS_HEADER_SIZE;
    for (size_t bit = 0; bit < bits; bit++) {
        size_t axis = bit & (count - 1);
        if (axis == 0)
            rotate(vector, ts_random_start(seed, bit), values, count);
        payload[bit / 8] |= (uint8_t)((values[axis] >= 0) << (7 - bit % 8));
    }
    free(values);
    return TS_OK;
}
