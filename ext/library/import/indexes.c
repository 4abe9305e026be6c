#include "library/import/indexes.h"

#include <stdio.h>

#include "base/bytes.h"
#include "schema_sql.h"

enum { MOST_CACHE_MB = 1 << 20 };

/* Counting a row costs a small part of importing one. */
enum { ROWS_ALWAYS_COUNTED = 50000, ROWS_COUNTED_PER_IMPORTED = 20 };

#define DROP_TRIGGERS(index)                                                                       \
    "DROP TRIGGER IF EXISTS " index "_after_insert; DROP TRIGGER IF EXISTS " index                 \
    "_after_update; "                                                                              \
    "DROP TRIGGER IF EXISTS " index "_after_rename; DROP TRIGGER IF EXISTS " index "_after_delete"

/* The ids' sum tells apart two sets of one size. Only their low bits count, so it cannot overflow.
 */
#define ROWS_DIFFER(rows)                                                                          \
    "SELECT (SELECT count(*), sum(rowid & 0xFFFFFF) FROM " rows ") IS NOT "                        \
    "(SELECT count(*), sum(id & 0xFFFFFF) FROM images WHERE typeof(vec) != 'null')"

static const struct {
    const char *suffix;
    const char *fill, *create_triggers, *drop_triggers, *any_row, *rows_differ;
} indexes[TS_LIBRARY_INDEX_COUNT] = {
    [TS_LIBRARY_LSH] = {"_lsh", schema_lsh, schema_lsh_triggers, DROP_TRIGGERS("images_lsh"),
                        "SELECT 1 FROM images_lsh", ROWS_DIFFER("images_lsh WHERE table_no = 0")},
    [TS_LIBRARY_KNN] = {"_knn", schema_knn, schema_knn_triggers, DROP_TRIGGERS("images_knn"),
                        "SELECT 1 FROM images_knn", ROWS_DIFFER("images_knn")},
};

void ts_indexes_read_options(ts_options *options, ts_index_choice *out) {
    static const struct {
        const char *name;
        bool lsh, knn;
    } choices[] = {
        {"both", true, true}, {"lsh", true, false}, {"knn", false, true}, {"none", false, false}};
    size_t choice = 0;
    out->chosen = ts_option_choice(options, "index", choices, &choice);
    out->wanted[TS_LIBRARY_LSH] = choices[choice].lsh;
    out->wanted[TS_LIBRARY_KNN] = choices[choice].knn;
    out->has_cache_mb = ts_option_u32(options, "cache_mb", 0, MOST_CACHE_MB, &out->cache_mb);
}

ts_status ts_indexes_check_unused(const ts_library *library, ts_error *error) {
    for (int i = 0; i < TS_LIBRARY_INDEX_COUNT; i++) {
        ts_index_state state;
        int64_t has_rows = 0;
        TS_TRY(ts_library_index_state(library, (ts_library_index)i, &state, error));
        if (state != TS_INDEX_ABSENT)
            TS_TRY(ts_library_integer(library, indexes[i].any_row, NULL, &has_rows, error));
        if (has_rows)
            return ts_fail(error, TS_INVALID,
                           "'%s%s' already holds vectors; rename or drop it, or choose another "
                           "name with table=",
                           library->table, indexes[i].suffix);
    }
    return TS_OK;
}

/* A small import into a large library does not count, unless there is a unique index of the user's
 * own, through which REPLACE deletes rows unseen. */
static ts_status is_worth_counting(const ts_library *library, int64_t rows, bool *out,
                                   ts_error *error) {
    int64_t last_id;
    int64_t unique_indexes;
    TS_TRY(ts_library_integer(library, "SELECT max(id) FROM images", NULL, &last_id, error));
    TS_TRY(ts_library_integer(library, "SELECT sum(\"unique\") FROM pragma_index_list(?1, ?2)",
                              library->table, &unique_indexes, error));
    *out = unique_indexes > 1 || last_id <= ROWS_ALWAYS_COUNTED + ROWS_COUNTED_PER_IMPORTED * rows;
    return TS_OK;
}

static ts_status examine(const ts_library *library, ts_library_index index, bool count,
                         ts_index_state *state, ts_error *error) {
    TS_TRY(ts_library_check_unshadowed(library, indexes[index].suffix, error));
    TS_TRY(ts_library_index_state(library, index, state, error));
    if (*state != TS_INDEX_IN_STEP || !count)
        return TS_OK;
    int64_t differ;
    ts_status status =
        ts_library_integer(library, indexes[index].rows_differ, NULL, &differ, error);
    if (status != TS_OK && !ts_is_damage(status, error))
        return status;
    if (status != TS_OK || differ)
        *state = TS_INDEX_PARTED;
    return TS_OK;
}

/* An update trigger that names no columns makes every UPDATE need the extension. */
static ts_status renew_old_triggers(const ts_library *library, ts_library_index index,
                                    ts_error *error) {
    char name[2 * TS_LIBRARY_NAME_SIZE];
    int64_t old;
    (void)snprintf(name, sizeof name, "%s%s_after_update", library->table, indexes[index].suffix);
    TS_TRY(ts_library_integer(library,
                              "SELECT sql LIKE '% AFTER UPDATE ON %' FROM main.sqlite_master "
                              "WHERE name = ?1 COLLATE NOCASE",
                              name, &old, error));
    return old ? ts_library_script(library, indexes[index].create_triggers, error) : TS_OK;
}

static ts_status check_name_is_free(const ts_library *library, const char *suffix,
                                    ts_error *error) {
    char name[2 * TS_LIBRARY_NAME_SIZE];
    int64_t taken;
    (void)snprintf(name, sizeof name, "%s%s", library->table, suffix);
    TS_TRY(ts_library_integer(library,
                              "SELECT 1 FROM main.sqlite_master "
                              "WHERE name = ?1 COLLATE NOCASE AND type != 'trigger'",
                              name, &taken, error));
    if (!taken)
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "'%s' exists, and is not a texsim%s table; rename or drop it, or choose another "
                   "name with table=",
                   name, suffix);
}

/* A new index keeps the size for every connection, and an existing one for this connection. */
static ts_status set_cache_size(const ts_library *library, bool exists, uint32_t megabytes,
                                ts_error *error) {
    char sql[128];
    (void)snprintf(sql, sizeof sql,
                   exists ? "INSERT INTO images_knn(images_knn) VALUES ('cache_mb=%u')"
                          : "CREATE VIRTUAL TABLE images_knn USING texsim_knn(cache_mb=%u)",
                   (unsigned)megabytes);
    return ts_library_script(library, sql, error);
}

static ts_status set_up(const ts_library *library, ts_library_index index, ts_index_state state,
                        const ts_index_choice *choice, ts_error *error) {
    bool sets_cache = index == TS_LIBRARY_KNN && choice->has_cache_mb;
    bool exists = state != TS_INDEX_ABSENT;
    if (!exists && !choice->wanted[index]) {
        if (sets_cache)
            return ts_fail(error, TS_INVALID,
                           "option cache_mb is for the knn index, which this import does not make");
        return ts_library_script(library, indexes[index].drop_triggers, error);
    }
    if (!exists)
        TS_TRY(check_name_is_free(library, indexes[index].suffix, error));
    if (sets_cache && !exists)
        TS_TRY(set_cache_size(library, false, choice->cache_mb, error));
    if (state == TS_INDEX_IN_STEP) {
        TS_TRY(renew_old_triggers(library, index, error));
    } else {
        /* The triggers come last, so that an index that has them all has been filled. */
        TS_TRY(ts_library_script(library, indexes[index].drop_triggers, error));
        TS_TRY(ts_library_script(library, indexes[index].fill, error));
        TS_TRY(ts_library_script(library, indexes[index].create_triggers, error));
    }
    return sets_cache && exists ? set_cache_size(library, true, choice->cache_mb, error) : TS_OK;
}

ts_status ts_indexes_set_up(const ts_library *library, const ts_index_choice *choice, int64_t rows,
                            ts_error *error) {
    bool count;
    TS_TRY(is_worth_counting(library, rows, &count, error));
    for (int i = 0; i < TS_LIBRARY_INDEX_COUNT; i++) {
        ts_library_index index = (ts_library_index)i;
        ts_index_state state;
        TS_TRY(examine(library, index, count, &state, error));
        TS_TRY(set_up(library, index, state, choice, error));
    }
    return TS_OK;
}
