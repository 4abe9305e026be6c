/* A list's summary: a short code for each of its rows, from which come a lower bound on the row's
 * separation from a query, and an estimate of it. sums.h and residuals.h have the two types.
 *
 * Its data is a header and two planes, each in blocks of TS_CODE_ROWS rows. A search reads the
 * first plane whole, and the second only for rows that the first leaves in doubt. */
#ifndef TS_KNN_SUMMARY_H
#define TS_KNN_SUMMARY_H

#include "knn/rows.h"

typedef struct {
    size_t count;
    size_t capacity; /* the rows that it was sized for */
    bool stored;     /* it came from the store, so every connection has the same */
    _Alignas(TS_CACHE_LINE) uint8_t data[];
} ts_summary;

/* In bytes. */
typedef struct {
    size_t header, first_block, second_block;
} ts_summary_layout;

/* What a list's summary depends on, besides its rows. */
typedef struct {
    const ts_knn_space *space;
    const uint8_t *plan;     /* sums.h; for a type that is `planned` */
    const uint8_t *centroid; /* for any other */
} ts_summary_basis;

/* A query in the form that summaries need. Start from {0}, and free `scratch`. */
typedef struct {
    float sums[TS_ROW_SUMS];
    double doubt; /* more than all that floating point can add to a bound from the sums */
    void *scratch;
} ts_summary_query;

struct ts_summary_type {
    size_t least_row_size; /* shorter rows are quicker to compare whole */
    bool planned;
    ts_summary_layout (*layout)(const ts_knn_space *space);

    /* Appends at least one row. The first call fits the header to its rows. */
    ts_status (*add)(const ts_summary_basis *basis, const ts_rows *rows, ts_summary *summary,
                     ts_error *error);

    /* Optional: whether a stored header is safe to compute with. */
    bool (*is_sound)(const ts_summary *summary);

    /* Needs no centroid. */
    ts_status (*prepare)(const ts_summary_basis *basis, const uint8_t *values,
                         ts_summary_query *out, ts_error *error);

    /* Lists every row that may be within `reach`, and returns their number. Here and below, the
     * output has room for whole blocks. */
    size_t (*sift)(const ts_summary_basis *basis, const ts_summary *summary,
                   const ts_summary_query *query, double reach, uint32_t *rows);

    /* A number for each row that is small for near rows, and comparable between lists. */
    void (*estimate)(const ts_summary_basis *basis, const ts_summary *summary,
                     const ts_summary_query *query, float *out);

    /* The estimate past which a row is unlikely to be within `reach`, given the `worst` estimate of
     * the rows that are known to be. More `probes` ask for more care. */
    double (*cutoff)(double reach, double worst, size_t probes);
};

static inline size_t ts_summary_blocks(size_t count) {
    return (count + TS_CODE_ROWS - 1) / TS_CODE_ROWS;
}

/* The bytes of `data`, which is what is stored. */
size_t ts_summary_data_size(const ts_knn_space *space, size_t capacity);

static inline size_t ts_summary_size(const ts_knn_space *space, size_t capacity) {
    return sizeof(ts_summary) + ts_summary_data_size(space, capacity);
}

/* Makes an empty summary in `block`, which is on a cache line and has ts_summary_size bytes. */
ts_summary *ts_summary_start(const ts_knn_space *space, void *block, size_t capacity);

/* Fills an empty summary from the stored data of one with `count` rows. */
ts_status ts_summary_load(const ts_knn_space *space, const uint8_t *data, size_t count,
                          ts_summary *summary, ts_error *error);

/* Whether summaries are small enough to store: the file then stays within 1.4 times its rows. */
bool ts_summaries_are_small(const ts_knn_space *space);

#endif
