/* What a hash family provides, and what it may use of the hasher.
 *
 * Each hash turns a vector into one real number, its position. A hash table keeps either the signs
 * of its positions or their floors, so one search for neighbouring buckets serves every family. */
#ifndef TS_LSH_FAMILY_H
#define TS_LSH_FAMILY_H

#include "base/random.h"
#include "lsh/hasher.h"

/* A sparse vector is folded onto this many coordinates where a family samples them. */
enum { TS_FOLDED_LENGTH = 256 };

struct ts_hasher {
    ts_lsh_settings settings; /* with `hashes` settled */
    ts_kind kind;
    bool signs; /* whether a hash is its position's sign rather than its floor */
    uint64_t weights[TS_LSH_MAX_HASHES];
    ts_vector vector;
    double spreads[2]; /* of the vector's values, for even and odd tables */
    double folded[TS_FOLDED_LENGTH];
    size_t drawn_bytes;
    void *drawn[]; /* for each table, what the family has drawn, or null */
};

/* A vector's place in one table. */
typedef struct {
    double positions[TS_LSH_MAX_HASHES];
    int64_t rung; /* which width the vector took; equal positions at other widths are unrelated */
} ts_place;

struct ts_family {
    bool takes_width, takes_levels;

    /* Sets `signs`, and returns the default number of hashes. */
    uint32_t (*start)(ts_hasher *hasher);

    /* Optional: work on a newly loaded vector that all tables share. */
    void (*load)(ts_hasher *hasher);

    ts_status (*place)(ts_hasher *hasher, uint32_t table, ts_place *out, ts_error *error);
};

extern const ts_family ts_bits_family, ts_cauchy_family, ts_gaussian_family, ts_hyperplane_family;

/* Each use of random numbers in a table has its own sequence. The numbers are frozen. */
typedef enum { TS_DRAW_HASHES, TS_DRAW_OFFSETS, TS_DRAW_LADDER, TS_DRAW_ORDER } ts_draw;

static inline ts_random ts_table_random(const ts_hasher *hasher, uint32_t table, ts_draw use) {
    return ts_random_start(hasher->settings.seed, (uint64_t)use << 32 | table);
}

/* Item `index` of a sequence in [0, 1) that starts at random and steps by the golden ratio, so that
 * any number of its items are evenly spread. */
static inline double ts_even_share(ts_random start, uint32_t index) {
    return (double)((ts_random_next(&start) + index * UINT64_C(0x9E3779B97F4A7C15)) >> 40) *
           0x1p-24;
}

enum { TS_SLICED_LENGTH = 256 };

/* Whether the kind is one of gabor_embed's sliced descriptors, whose bytes are spread around 128.
 */
bool ts_kind_is_sliced(const ts_kind *kind);

/* Sets `spreads` to about the l1 norm, or with `squares` the l2 norm, of the vector less its mean.
 */
void ts_measure_spread(ts_hasher *hasher, bool squares);

/* The cell width for the loaded vector: the settings' own, or else one at most `widest` times the
 * vector's spread. Sets out->rung. */
double ts_cell_width(const ts_hasher *hasher, uint32_t table, double widest, ts_place *out);

/* A bucket is ts_bucket_of(the weighted sum of its cells, plus a hash of the rung). */
int64_t ts_cell(const ts_hasher *hasher, double position);
uint64_t ts_place_sum(const ts_hasher *hasher, const ts_place *place);
uint32_t ts_bucket_of(const ts_hasher *hasher, uint64_t sum);

#endif
