/* texsim_lsh as a type of index: its shadow tables, and what each write does. */
#include "host/functions.h"
#include "vtab/lsh/table.h"

static const ts_shadow shadows[] = {
    {"pending", "(id INTEGER PRIMARY KEY, buckets BLOB)"},
    {"segments", "(id INTEGER PRIMARY KEY, rowids BLOB)"},
    {"deleted", "(id INTEGER PRIMARY KEY)"},
    {"postings", "(id INTEGER PRIMARY KEY, block BLOB)"},
};

static const char *const statements[LSH_STATEMENT_COUNT] = {
    [LSH_READ_PENDING] = "SELECT id, buckets FROM @pending ORDER BY id",
    [LSH_ADD_PENDING] = "INSERT INTO @pending(id, buckets) VALUES (?, ?)",
    [LSH_REMOVE_PENDING] = "DELETE FROM @pending WHERE id = ?",
    [LSH_CLEAR_PENDING] = "DELETE FROM @pending",
    [LSH_READ_SEGMENTS] = "SELECT id, rowids FROM @segments ORDER BY id",
    [LSH_ADD_SEGMENT] = "INSERT INTO @segments(id, rowids) VALUES (?, ?)",
    [LSH_REMOVE_SEGMENT] = "DELETE FROM @segments WHERE id = ?",
    [LSH_READ_DELETED] = "SELECT id FROM @deleted",
    [LSH_ADD_DELETED] = "INSERT INTO @deleted(id) VALUES (?)",
    [LSH_CLEAR_DELETED] = "DELETE FROM @deleted WHERE id BETWEEN ? AND ?",
    [LSH_READ_BLOCKS] = "SELECT id, block FROM @postings WHERE id BETWEEN ? AND ? ORDER BY id",
    [LSH_FIND_BLOCK] =
        "SELECT id, block FROM @postings WHERE id BETWEEN ? AND ? ORDER BY id LIMIT 1",
    [LSH_ADD_BLOCK] = "INSERT INTO @postings(id, block) VALUES (?, ?)",
    [LSH_CLEAR_BLOCKS] = "DELETE FROM @postings WHERE id BETWEEN ? AND ?",
    [LSH_COUNT_BLOCKS] = "SELECT count(*) FROM @postings",
};

static void configure(ts_index *index, ts_options *options) {
    ts_lsh_read_options(options, &((ts_lsh *)index)->settings);
}

static void discard(ts_index *index) {
    ts_lsh_unload((ts_lsh *)index);
}

static ts_status accept(ts_index *index, const ts_kind *kind, ts_error *error) {
    return ts_lsh_accept(&((ts_lsh *)index)->settings, kind, error);
}

static ts_status contains(ts_index *index, int64_t rowid, bool *found, ts_error *error) {
    ts_lsh *lsh = (ts_lsh *)index;
    TS_TRY(ts_lsh_load(lsh, error));
    ts_lsh_location row;
    *found = ts_lsh_locate(lsh, rowid, &row);
    return TS_OK;
}

static ts_status last_rowid(ts_index *index, int64_t *rowid, ts_error *error) {
    ts_lsh *lsh = (ts_lsh *)index;
    TS_TRY(ts_lsh_load(lsh, error));
    if (lsh->pending.count == 0 && lsh->segment_count == 0)
        return TS_OK;
    *rowid = INT64_MIN;
    if (lsh->pending.count > 0)
        *rowid = lsh->pending.rows[lsh->pending.count - 1].rowid;
    for (size_t i = 0; i < lsh->segment_count; i++) {
        const ts_segment *segment = &lsh->segments[i];
        assert(segment->live > 0);
        int64_t last = ts_segment_rowid(segment, segment->live_end - 1);
        if (last > *rowid)
            *rowid = last;
    }
    return TS_OK;
}

static bool inserts_cleanly(ts_index *index, int64_t rowid) {
    (void)rowid;
    const ts_lsh *lsh = (const ts_lsh *)index;
    return lsh->loaded && lsh->pending.count + 1 < TS_PENDING_ROWS;
}

/* Takes back a pending row whose digest could not be stored, unless a rollback has done so. */
static void take_back(ts_lsh *lsh, int64_t rowid) {
    ts_error ignored;
    if (!sqlite3_get_autocommit(lsh->index.connection->db) &&
        ts_index_run(&lsh->index, LSH_REMOVE_PENDING, &rowid, 1, NULL, &ignored) != TS_OK)
        ts_index_tear(&lsh->index);
}

/* Adds a pending row, and packs those into a segment once there are enough. */
static ts_status add_row(ts_lsh *lsh, int64_t rowid, const uint32_t *buckets, ts_error *error) {
    TS_TRY(ts_lsh_add_pending(lsh, rowid, buckets, error));
    if (lsh->pending.count >= TS_PENDING_ROWS) {
        TS_TRY(ts_lsh_pack(lsh, NULL, error));
        return ts_lsh_save(lsh, error);
    }
    ts_status status = ts_lsh_save(lsh, error);
    if (status != TS_OK)
        take_back(lsh, rowid);
    return status;
}

static ts_status insert(ts_index *index, int64_t rowid, const ts_vector *vector, ts_error *error) {
    ts_lsh *lsh = (ts_lsh *)index;
    TS_TRY(ts_lsh_load(lsh, error));
    uint32_t buckets[TS_LSH_MAX_TABLES];
    ts_hasher_load(lsh->hasher, vector);
    for (uint32_t table = 0; table < lsh->settings.tables; table++) {
        TS_TRY(ts_lsh_hashing_step(lsh, table, vector, error));
        TS_TRY(ts_hasher_bucket(lsh->hasher, table, &buckets[table], error));
    }
    return add_row(lsh, rowid, buckets, error);
}

static ts_status find_row(ts_lsh *lsh, int64_t rowid, ts_lsh_location *out, ts_error *error) {
    TS_TRY(ts_lsh_load(lsh, error));
    if (!ts_lsh_locate(lsh, rowid, out))
        return ts_index_corrupt(error, "row %lld has gone", (long long)rowid);
    return TS_OK;
}

static ts_status remove_row(ts_index *index, int64_t rowid, ts_error *error) {
    ts_lsh *lsh = (ts_lsh *)index;
    ts_lsh_location row;
    TS_TRY(find_row(lsh, rowid, &row, error));
    if (!row.segment) {
        TS_TRY(ts_lsh_remove_pending(lsh, row.at, error));
    } else {
        TS_TRY(ts_lsh_mark_deleted(lsh, row.segment, row.at, error));
        size_t deleted = row.segment->rows - row.segment->live;
        if (4 * deleted >= row.segment->rows)
            TS_TRY(ts_lsh_pack(lsh, row.segment, error));
    }
    return ts_lsh_save(lsh, error);
}

/* The vector is not kept, so the row takes its buckets with it. */
static ts_status move(ts_index *index, int64_t from, int64_t to, ts_error *error) {
    ts_lsh *lsh = (ts_lsh *)index;
    ts_lsh_location row;
    TS_TRY(find_row(lsh, from, &row, error));
    uint32_t buckets[TS_LSH_MAX_TABLES];
    for (uint32_t table = 0; table < lsh->settings.tables; table++)
        TS_TRY(ts_lsh_row_bucket(lsh, row, table, &buckets[table], error));
    TS_TRY(remove_row(index, from, error));
    return add_row(lsh, to, buckets, error);
}

static ts_status optimize(ts_index *index, ts_error *error) {
    ts_lsh *lsh = (ts_lsh *)index;
    TS_TRY(ts_lsh_load(lsh, error));
    TS_TRY(ts_lsh_pack_all(lsh, error));
    return ts_lsh_save(lsh, error);
}

static ts_status check(ts_index *index, ts_error *error) {
    TS_TRY(ts_lsh_load((ts_lsh *)index, error));
    return ts_lsh_check((ts_lsh *)index, error);
}

static const ts_index_type lsh_type = {
    .module = "texsim_lsh",
    .format = 1,
    .size = sizeof(ts_lsh),
    .columns = "table_no INTEGER, bucket INTEGER, votes INTEGER, query HIDDEN, k HIDDEN, "
               "probes HIDDEN, rowid INTEGER HIDDEN, vec HIDDEN",
    .vec_column = LSH_VEC,
    .rowid_column = LSH_ROWID,
    .resolve = ts_lsh_resolve,
    .shadows = shadows,
    .shadow_count = TS_COUNT(shadows),
    .statements = statements,
    .statement_count = LSH_STATEMENT_COUNT,
    .configure = configure,
    .discard = discard,
    .accept = accept,
    .contains = contains,
    .last_rowid = last_rowid,
    .insert = insert,
    .inserts_cleanly = inserts_cleanly,
    .remove = remove_row,
    .move = move,
    .optimize = optimize,
    .check = check,
};

TS_INDEX_ENTRY_POINTS(lsh_type)

const sqlite3_module ts_lsh_module = {
    TS_INDEX_METHODS,       .xBestIndex = ts_lsh_best_index, .xOpen = ts_lsh_open,
    .xClose = ts_lsh_close, .xFilter = ts_lsh_filter,        .xNext = ts_lsh_next,
    .xEof = ts_lsh_eof,     .xColumn = ts_lsh_column_value,  .xRowid = ts_lsh_identity,
};
