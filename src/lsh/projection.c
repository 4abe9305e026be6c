/* The families that project onto random directions: cauchy and gaussian (Datar, Immorlica, Indyk
 * and Mirrokni) and hyperplane (Charikar).
 *
 * A direction's entry is a quick function of the table, the hash and the coordinate's key. So a
 * sparse vector needs no matrix, and for a dense one the matrix is only a cache. */
#include <stdlib.h>

#include "lsh/family.h"

enum { MATRIX_BUDGET = 16 << 20 /* bytes for all tables together */ };

/* Times the norm of the vector less its mean. */
enum { WIDEST_CAUCHY_CELL = 16, WIDEST_GAUSSIAN_CELL = 8 };

typedef float distribution(uint64_t random_bits);

/* tan(pi u / 2) for u uniform in (-1, 1), by a ratio that is within 0.03% of it everywhere. */
static float cauchy(uint64_t random_bits) {
    double u = ((double)(random_bits >> 32) + 0.5) * 0x1p-31 - 1;
    double square = u * u;
    return (float)(u * (1.5707963 - square * (0.2780 + square * 0.0195568)) / (1 - square));
}

/* The sum of eight random bytes, with a cubic term that restores the normal curve's tails. */
static float normal(uint64_t random_bits) {
    const uint64_t even = UINT64_C(0x00FF00FF00FF00FF);
    uint64_t pairs = (random_bits & even) + (random_bits >> 8 & even);
    int sum = (int)(pairs * UINT64_C(0x0001000100010001) >> 48);
    double z = (sum - 1020) * (1 / 209.0215);
    return (float)(z * (0.98 + z * z * 0.0070));
}

/* The entries of all the table's directions at one coordinate. */
static inline void draw_row(ts_random table, uint64_t key, distribution *draw, uint32_t hashes,
                            float *row) {
    ts_random random = {ts_hash_step(table.state, key)};
    for (uint32_t i = 0; i < hashes; i++)
        row[i] = draw(ts_random_next(&random));
}

/* Sets `sums` to the loaded vector's dot product with each of the table's directions. */
static inline ts_status project(ts_hasher *hasher, uint32_t table, distribution *draw,
                                double *restrict sums, ts_error *error) {
    const ts_vector vector = hasher->vector;
    uint32_t hashes = hasher->settings.hashes;
    ts_random random = ts_table_random(hasher, table, TS_DRAW_HASHES);
    float *matrix = hasher->drawn[table];
    size_t bytes = (size_t)vector.kind.length * hashes * sizeof *matrix;
    if (!matrix && bytes > 0 && hasher->drawn_bytes + bytes <= MATRIX_BUDGET) {
        matrix = malloc(bytes);
        if (!matrix)
            return ts_no_memory(error);
        hasher->drawn[table] = matrix;
        hasher->drawn_bytes += bytes;
        for (size_t key = 0; key < vector.count; key++)
            draw_row(random, key, draw, hashes, matrix + key * hashes);
    }
    memset(sums, 0, hashes * sizeof *sums);
    for (size_t i = 0; i < vector.count; i++) {
        double value = ts_vector_value(&vector, i);
        if (value == 0)
            continue;
        float fresh[TS_LSH_MAX_HASHES];
        if (!matrix)
            draw_row(random, ts_vector_key(&vector, i), draw, hashes, fresh);
        const float *row = matrix ? matrix + i * hashes : fresh;
        for (uint32_t j = 0; j < hashes; j++)
            sums[j] += value * row[j];
    }
    return TS_OK;
}

/* Turns projections a.v into (a.v + b) / w. */
static void measure_in_cells(const ts_hasher *hasher, uint32_t table, double widest,
                             ts_place *out) {
    double width = ts_cell_width(hasher, table, widest, out);
    ts_random random = ts_table_random(hasher, table, TS_DRAW_OFFSETS);
    for (uint32_t i = 0; i < hasher->settings.hashes; i++)
        out->positions[i] = out->positions[i] / width + ts_random_uniform(&random);
}

static uint32_t start_cells(ts_hasher *hasher) {
    hasher->signs = false;
    return 8;
}

static void load_cauchy(ts_hasher *hasher) {
    ts_measure_spread(hasher, false);
}

static ts_status place_cauchy(ts_hasher *hasher, uint32_t table, ts_place *out, ts_error *error) {
    TS_TRY(project(hasher, table, cauchy, out->positions, error));
    measure_in_cells(hasher, table, WIDEST_CAUCHY_CELL, out);
    return TS_OK;
}

static void load_gaussian(ts_hasher *hasher) {
    ts_measure_spread(hasher, true);
}

static ts_status place_gaussian(ts_hasher *hasher, uint32_t table, ts_place *out, ts_error *error) {
    TS_TRY(project(hasher, table, normal, out->positions, error));
    measure_in_cells(hasher, table, WIDEST_GAUSSIAN_CELL, out);
    return TS_OK;
}

/* Sliced and quadtree vectors lie within a narrow cone, which few hyperplanes cut. */
static uint32_t start_hyperplane(ts_hasher *hasher) {
    hasher->signs = true;
    return ts_kind_is_sliced(&hasher->kind) || hasher->kind.element == TS_SPARSE ? 32 : 10;
}

static ts_status place_hyperplane(ts_hasher *hasher, uint32_t table, ts_place *out,
                                  ts_error *error) {
    return project(hasher, table, normal, out->positions, error);
}

const ts_family ts_cauchy_family = {
    .takes_width = true, .start = start_cells, .load = load_cauchy, .place = place_cauchy};
const ts_family ts_gaussian_family = {
    .takes_width = true, .start = start_cells, .load = load_gaussian, .place = place_gaussian};
const ts_family ts_hyperplane_family = {.start = start_hyperplane, .place = place_hyperplane};
