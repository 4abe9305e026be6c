/* Joins a table's hashes into a bucket. */
#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "lsh/family.h"

ts_status ts_hasher_new(const ts_lsh_settings *settings, const ts_kind *kind, ts_hasher **out,
                        ts_error *error) {
    TS_TRY(ts_lsh_accept(settings, kind, error));
    ts_hasher *hasher = calloc(1, sizeof *hasher + settings->table_limit * sizeof(void *));
    if (!hasher)
        return ts_no_memory(error);
    hasher->settings = *settings;
    hasher->kind = *kind;
    uint32_t usual_hashes = settings->family->start(hasher);
    if (!settings->hashes)
        hasher->settings.hashes = usual_hashes;
    /* Signs become the bits of a binary number, and cells are mixed by odd random multipliers. */
    uint32_t hashes = hasher->settings.hashes;
    for (uint32_t i = 0; i < hashes; i++)
        hasher->weights[i] = hasher->signs ? UINT64_C(1) << (hashes - 1 - i) : ts_mix(i + 1) | 1;
    *out = hasher;
    return TS_OK;
}

void ts_hasher_free(ts_hasher *hasher) {
    for (uint32_t table = 0; hasher && table < hasher->settings.table_limit; table++)
        free(hasher->drawn[table]);
    free(hasher);
}

void ts_hasher_load(ts_hasher *hasher, const ts_vector *vector) {
    assert(ts_kind_equal(&vector->kind, &hasher->kind));
    hasher->vector = *vector;
    if (hasher->settings.family->load)
        hasher->settings.family->load(hasher);
}

bool ts_kind_is_sliced(const ts_kind *kind) {
    return kind->element == TS_U8 && kind->length == TS_SLICED_LENGTH &&
           kind->descriptor >= TS_GABOR_SLICED &&
           kind->descriptor <= TS_GABOR_SLICED_INVARIANT_COLOR;
}

int64_t ts_cell(const ts_hasher *hasher, double position) {
    if (hasher->signs)
        return position >= 0;
    if (fabs(position) >= 0x1p62) /* already whole, and too large to convert */
        return (int64_t)(ts_load_u64(&position) >> 2);
    int64_t whole = (int64_t)position;
    return (double)whole > position ? whole - 1 : whole;
}

uint64_t ts_place_sum(const ts_hasher *hasher, const ts_place *place) {
    uint64_t sum = hasher->signs ? 0 : ts_hash_step(0, (uint64_t)place->rung);
    for (uint32_t i = 0; i < hasher->settings.hashes; i++)
        sum += hasher->weights[i] * (uint64_t)ts_cell(hasher, place->positions[i]);
    return sum;
}

uint32_t ts_bucket_of(const ts_hasher *hasher, uint64_t sum) {
    bool fits = hasher->signs && hasher->settings.hashes <= TS_LSH_BUCKET_BITS;
    return (uint32_t)(fits ? sum : ts_mix(sum));
}

ts_status ts_hasher_bucket(ts_hasher *hasher, uint32_t table, uint32_t *out, ts_error *error) {
    assert(table < hasher->settings.table_limit);
    ts_place place;
    TS_TRY(hasher->settings.family->place(hasher, table, &place, error));
    *out = ts_bucket_of(hasher, ts_place_sum(hasher, &place));
    return TS_OK;
}
