/* A bounded sample of labelled vectors. Rows are chosen by their hashes, an equal number for each
 * label, so the sample depends on which rows were added and not on their order. */
#ifndef TS_LEARN_EXAMPLES_H
#define TS_LEARN_EXAMPLES_H

#include "vector/vector.h"

typedef struct {
    uint64_t label; /* a hash of the label */
    uint64_t hash;  /* of the vector */
    size_t slot;    /* where its payload is */
} ts_example;

/* A run of rows with one label. */
typedef struct {
    const ts_example *rows;
    size_t count;
} ts_class;

/* Start from {0}. */
typedef struct {
    ts_kind kind;
    size_t payload_size;
    uint64_t rows_added;
    ts_example *rows; /* those past `count` own the free slots */
    size_t count, capacity;
    uint8_t *payloads;
    ts_class *classes; /* set by ts_examples_finish */
    size_t class_count;
} ts_examples;

/* Fails for a kind that a lens cannot take, or that differs from the first row's. */
ts_status ts_examples_add(ts_examples *sample, const ts_vector *vector, uint64_t label,
                          ts_error *error);

/* After the last row, of at least one: groups the rows into classes, with no repeats. */
ts_status ts_examples_finish(ts_examples *sample, ts_error *error);

void ts_examples_free(ts_examples *sample);

/* The vector of a row. */
static inline ts_vector ts_examples_vector(const ts_examples *sample, const ts_example *row) {
    return (ts_vector){sample->kind, sample->kind.length,
                       sample->payloads + row->slot * sample->payload_size, sample->payload_size};
}

#endif
