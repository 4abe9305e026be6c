/* Bit sampling for l1 (Gionis, Indyk and Motwani): a hash looks at one coordinate.
 *
 * Where the range of the values is known, the hash is one bit of the value written in unary, which
 * says whether it reaches a threshold. Otherwise the thresholds repeat without end at one width,
 * from a random offset, and the hash says between which two the value lies. */
#include <math.h>
#include <stdlib.h>

#include "lsh/family.h"

#define SLICED_CENTRE 128
#define SLICED_DEVIATION 20
#define WIDEST_CELL 40 /* times the mean deviation of the vector's values */

typedef struct {
    uint32_t coordinate;
    double threshold; /* or, for cells, the offset as a share of their width */
} sample;

static uint32_t start(ts_hasher *hasher) {
    const ts_lsh_settings *settings = &hasher->settings;
    bool sliced = ts_kind_is_sliced(&hasher->kind);
    hasher->signs = settings->width == 0 &&
                    (settings->level_count || sliced || hasher->kind.element == TS_BITS);
    return hasher->signs ? (sliced ? 14 : 10) : 32;
}

/* Random signs keep the sums from all being alike. */
static void fold(ts_hasher *hasher) {
    memset(hasher->folded, 0, sizeof hasher->folded);
    for (size_t i = 0; i < hasher->vector.count; i++) {
        uint64_t hash = ts_hash_step(hasher->settings.seed, ts_vector_key(&hasher->vector, i));
        double value = ts_vector_value(&hasher->vector, i);
        hasher->folded[hash % TS_FOLDED_LENGTH] += hash >> 63 ? -value : value;
    }
}

static uint32_t coordinate_count(const ts_hasher *hasher) {
    return hasher->kind.element == TS_SPARSE ? TS_FOLDED_LENGTH : hasher->kind.length;
}

static void load(ts_hasher *hasher) {
    if (hasher->kind.element == TS_SPARSE)
        fold(hasher);
    if (!hasher->signs)
        ts_measure_spread(hasher, false);
}

/* Bit `position` of the unary string, counted from 0. */
static sample unary_bit(const ts_lsh_settings *settings, uint32_t position) {
    if (!settings->level_count)
        return (sample){position, 0.5};
    uint32_t levels = (uint32_t)settings->level_count;
    return (sample){position / levels, settings->levels[position % levels]};
}

static sample draw(const ts_hasher *hasher, uint32_t hash, ts_random *random) {
    const ts_lsh_settings *settings = &hasher->settings;
    uint32_t length = coordinate_count(hasher);
    if (settings->position_count)
        return unary_bit(settings, (uint32_t)settings->positions[hash] - 1);
    if (settings->level_count)
        return unary_bit(settings,
                         ts_random_below(random, length * (uint32_t)settings->level_count));
    uint32_t coordinate = ts_random_below(random, length);
    if (!hasher->signs)
        return (sample){coordinate, ts_random_uniform(random)};
    if (hasher->kind.element == TS_BITS)
        return unary_bit(settings, coordinate);
    return (sample){coordinate,
                    floor(SLICED_CENTRE + SLICED_DEVIATION * ts_random_normal(random)) + 0.5};
}

static ts_status place(ts_hasher *hasher, uint32_t table, ts_place *out, ts_error *error) {
    uint32_t hashes = hasher->settings.hashes;
    sample *samples = hasher->drawn[table];
    if (!samples) {
        samples = hasher->drawn[table] = malloc(hashes * sizeof *samples);
        if (!samples)
            return ts_no_memory(error);
        ts_random random = ts_table_random(hasher, table, TS_DRAW_HASHES);
        for (uint32_t i = 0; i < hashes; i++)
            samples[i] = draw(hasher, i, &random);
    }
    const ts_vector vector = hasher->vector;
    if (hasher->signs) {
        for (uint32_t i = 0; i < hashes; i++)
            out->positions[i] =
                ts_vector_value(&vector, samples[i].coordinate) - samples[i].threshold;
        return TS_OK;
    }
    double widest = (double)WIDEST_CELL / coordinate_count(hasher);
    double scale = 1 / ts_cell_width(hasher, table, widest, out);
    for (uint32_t i = 0; i < hashes; i++) {
        double value = vector.kind.element == TS_SPARSE
                           ? hasher->folded[samples[i].coordinate]
                           : ts_vector_value(&vector, samples[i].coordinate);
        out->positions[i] = value * scale + samples[i].threshold;
    }
    return TS_OK;
}

const ts_family ts_bits_family = {
    .takes_width = true, .takes_levels = true, .start = start, .load = load, .place = place};
