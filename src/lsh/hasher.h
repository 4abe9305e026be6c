/* From a vector to its bucket in each hash table. A bucket depends on the vector, the settings and
 * the table's number, and never on other data. Stored indexes rely on it staying the same. */
#ifndef TS_LSH_HASHER_H
#define TS_LSH_HASHER_H

#include "base/options.h"
#include "vector/vector.h"

enum {
    TS_LSH_MAX_TABLES = 1024,
    TS_LSH_MAX_HASHES = 64,
    TS_LSH_MAX_LEVELS = 255,
    TS_LSH_MAX_PROBES = 1024,
    TS_LSH_BUCKET_BITS = 32,
};

typedef struct ts_family ts_family;

typedef struct {
    const ts_family *family;
    uint32_t tables;
    uint32_t table_limit; /* `tables` if that was chosen, else the most that there can be */
    uint32_t hashes;      /* 0: the family's choice for the kind of vector */
    double width;         /* 0: follows the size of each vector's values */
    uint64_t seed;
    size_t level_count, position_count;
    double levels[TS_LSH_MAX_LEVELS];
    double positions[TS_LSH_BUCKET_BITS];
} ts_lsh_settings;

/* Asks `options` for all that a hash table takes. The caller finishes `options`. */
void ts_lsh_read_options(ts_options *options, ts_lsh_settings *out);

/* Fails if the settings cannot apply to this kind of vector. */
ts_status ts_lsh_accept(const ts_lsh_settings *settings, const ts_kind *kind, ts_error *error);

/* Hashes vectors of one kind. It draws each table's random numbers on first use. */
typedef struct ts_hasher ts_hasher;

ts_status ts_hasher_new(const ts_lsh_settings *settings, const ts_kind *kind, ts_hasher **out,
                        ts_error *error);
void ts_hasher_free(ts_hasher *hasher);

/* Sets the vector that the next calls hash. Its bytes must last until they are done. */
void ts_hasher_load(ts_hasher *hasher, const ts_vector *vector);

/* `table` is below the settings' table_limit. */
ts_status ts_hasher_bucket(ts_hasher *hasher, uint32_t table, uint32_t *out, ts_error *error);

/* The vector's own bucket, then those in which a neighbour is next most likely to be: up to `limit`
 * distinct ones, which is from 1 to TS_LSH_MAX_PROBES. */
ts_status ts_hasher_probes(ts_hasher *hasher, uint32_t table, size_t limit, uint32_t *out,
                           size_t *count, ts_error *error);

#endif
