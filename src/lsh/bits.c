/* Bit sampling for l1 (Gionis, Indyk and Motwani): a hash looks at one coordinate.
 *
 * Where the range of the values is known, the hash is one bit of the value written in unary, which
 * says whether it reaches a threshold. Otherwise the thresholds repeat without end at one width,
 * from a random offset, and the hash says between which two the value lies. */
#include <stdlib.h>

#include "lsh/family.h"
#include "lsh/sketch.h"

/* The bytes of a sliced vector have a deviation of about 36 around 128. Thresholds further out
 * than these would be passed by nearly all vectors or by nearly none. */
enum { SLICED_LOWEST = 96, SLICED_THRESHOLDS = 64 };

/* Times the mean deviation of the vector's values. */
enum { WIDEST_CELL = 28 };

typedef struct {
    uint32_t coordinate;
    double threshold; /* or, for cells, the offset as a share of their width */
} sample;

static uint32_t start(ts_hasher *hasher) {
    const ts_lsh_settings *settings = &hasher->settings;
    bool sliced = ts_kind_is_sliced(&hasher->kind);
    hasher->signs = settings->width == 0 &&
                    (settings->level_count || sliced || hasher->kind.element == TS_BITS);
    return hasher->signs ? 8 : 32;
}

static uint32_t coordinate_count(const ts_hasher *hasher) {
    return hasher->kind.element == TS_SPARSE ? TS_FOLDED_LENGTH : hasher->kind.length;
}

static void load(ts_hasher *hasher) {
    if (hasher->kind.element == TS_SPARSE)
        ts_fold(&hasher->vector, hasher->settings.seed, hasher->folded, TS_FOLDED_LENGTH);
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

/* Sampling evenly finds more neighbours than sampling independently does. So hashes are numbered
 * across the tables, each round of 256 takes every coordinate once, and from round to round a
 * coordinate's threshold moves on by the golden ratio. */
static sample sliced_bit(const ts_hasher *hasher, uint32_t number) {
    uint32_t round = number / TS_SLICED_LENGTH;
    ts_random order = ts_table_random(hasher, round, TS_DRAW_ORDER);
    uint8_t coordinate = (uint8_t)number;
    for (int i = 0; i < 4; i++) { /* each step is a bijection of the bytes */
        uint64_t key = ts_random_next(&order);
        coordinate = (uint8_t)(coordinate * (key | 1) + (key >> 8));
        coordinate ^= coordinate >> 4;
    }
    ts_random offset = ts_table_random(hasher, coordinate, TS_DRAW_OFFSETS);
    uint32_t step = (uint32_t)(ts_even_share(offset, round) * SLICED_THRESHOLDS);
    return (sample){coordinate, SLICED_LOWEST + step + 0.5};
}

/* Chooses the coordinate and threshold of one hash. */
static sample draw(const ts_hasher *hasher, uint32_t table, uint32_t hash, ts_random *random) {
    const ts_lsh_settings *settings = &hasher->settings;
    uint32_t length = coordinate_count(hasher);
    if (settings->position_count)
        return unary_bit(settings, (uint32_t)settings->positions[hash] - 1);
    if (settings->level_count)
        return unary_bit(settings,
                         ts_random_below(random, length * (uint32_t)settings->level_count));
    if (hasher->signs && ts_kind_is_sliced(&hasher->kind))
        return sliced_bit(hasher, table * settings->hashes + hash);
    uint32_t coordinate = ts_random_below(random, length);
    return hasher->signs ? unary_bit(settings, coordinate)
                         : (sample){coordinate, ts_random_uniform(random)};
}

/* Draws a table's samples, and keeps them. */
static ts_status draw_table(ts_hasher *hasher, uint32_t table, ts_error *error) {
    sample *samples = malloc(hasher->settings.hashes * sizeof *samples);
    if (!samples)
        return ts_no_memory(error);
    ts_random random = ts_table_random(hasher, table, TS_DRAW_HASHES);
    for (uint32_t i = 0; i < hasher->settings.hashes; i++)
        samples[i] = draw(hasher, table, i, &random);
    hasher->drawn[table] = samples;
    return TS_OK;
}

static ts_status place(ts_hasher *hasher, uint32_t table, ts_place *out, ts_error *error) {
    if (!hasher->drawn[table])
        TS_TRY(draw_table(hasher, table, error));
    uint32_t hashes = hasher->settings.hashes;
    const sample *samples = hasher->drawn[table];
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
