/* Which rows the table has and where they are, kept alike in memory and in the shadow tables. */
#include <stdlib.h>

#include "base/random.h"
#include "vtab/lsh/table.h"

/* What a term of the digest is for. The numbers are part of the format. */
enum { OF_KIND, OF_PENDING, OF_SEGMENT, OF_DELETED };

/* The digest is a sum of these, so that a row can be added to it or taken out in any order. */
static uint64_t term(unsigned what, int64_t id, const void *bytes, size_t size) {
    return ts_checksum(ts_hash_step(what, (uint64_t)id), bytes, size);
}

static ts_bytes bucket_bytes(const ts_lsh *lsh, const uint32_t *buckets) {
    return (ts_bytes){(const uint8_t *)buckets, lsh->settings.tables * sizeof *buckets};
}

static uint64_t pending_term(const ts_lsh *lsh, size_t index) {
    ts_bytes bytes = bucket_bytes(lsh, ts_pending_buckets(&lsh->pending, index));
    return term(OF_PENDING, lsh->pending.rows[index].rowid, bytes.data, bytes.size);
}

static uint64_t segment_term(const ts_segment *segment) {
    return term(OF_SEGMENT, segment->id, segment->runs, segment->run_count * TS_RUN_SIZE);
}

/* The key in %_deleted. */
static int64_t mark_of(const ts_segment *segment, size_t slot) {
    return segment->id * TS_SEGMENT_ROWS + (int64_t)slot;
}

static uint64_t deleted_term(const ts_segment *segment, size_t slot) {
    return term(OF_DELETED, mark_of(segment, slot), "", 0);
}

/* Where the segment with this id is, or would go. */
static size_t segment_index(const ts_lsh *lsh, int64_t id) {
    size_t index = lsh->segment_count;
    while (index > 0 && lsh->segments[index - 1].id >= id)
        index--;
    return index;
}

ts_segment *ts_lsh_segment(const ts_lsh *lsh, int64_t id) {
    size_t index = segment_index(lsh, id);
    if (index == lsh->segment_count || lsh->segments[index].id != id)
        return NULL;
    return &lsh->segments[index];
}

bool ts_lsh_locate(const ts_lsh *lsh, int64_t rowid, ts_lsh_location *out) {
    for (size_t i = 0; i < lsh->segment_count; i++) {
        out->segment = &lsh->segments[i];
        if (ts_segment_find(out->segment, rowid, &out->at))
            return true;
    }
    out->segment = NULL;
    return ts_pending_find(&lsh->pending, rowid, &out->at);
}

/* Each remember_ function changes memory and the digest, and no shadow table. */
static ts_status remember_pending(ts_lsh *lsh, int64_t rowid, ts_bytes buckets, ts_error *error) {
    lsh->digest += term(OF_PENDING, rowid, buckets.data, buckets.size);
    return ts_pending_add(&lsh->pending, rowid, buckets.data, error);
}

static ts_status remember_segment(ts_lsh *lsh, int64_t id, ts_bytes runs, ts_error *error) {
    ts_segment *segments = realloc(lsh->segments, (lsh->segment_count + 1) * sizeof *segments);
    if (!segments)
        return ts_no_memory(error);
    lsh->segments = segments;
    ts_segment segment;
    TS_TRY(ts_segment_parse(id, runs.data, runs.size, &segment, error));
    size_t index = segment_index(lsh, id);
    memmove(segments + index + 1, segments + index, (lsh->segment_count - index) * sizeof segment);
    segments[index] = segment;
    lsh->segment_count++;
    lsh->digest += segment_term(&segment);
    return TS_OK;
}

static void remember_deleted(ts_lsh *lsh, ts_segment *segment, size_t slot) {
    lsh->digest += deleted_term(segment, slot);
    ts_segment_delete(segment, slot);
}

static ts_status load_pending(void *context, sqlite3_stmt *row, ts_error *error) {
    ts_lsh *lsh = context;
    int64_t rowid;
    ts_bytes buckets;
    size_t index;
    TS_TRY(ts_index_integer(row, 0, &rowid, error));
    TS_TRY(ts_index_blob(row, 1, &buckets, error));
    if (buckets.size != bucket_bytes(lsh, NULL).size || lsh->pending.count == TS_SEGMENT_ROWS - 1 ||
        ts_pending_find(&lsh->pending, rowid, &index))
        return ts_index_corrupt(error, "pending row %lld is malformed", (long long)rowid);
    return remember_pending(lsh, rowid, buckets, error);
}

static ts_status load_segment(void *context, sqlite3_stmt *row, ts_error *error) {
    int64_t id;
    ts_bytes runs;
    TS_TRY(ts_index_integer(row, 0, &id, error));
    TS_TRY(ts_index_blob(row, 1, &runs, error));
    if (id < 1 || id > TS_MAX_SEGMENT_ID || ts_lsh_segment(context, id))
        return ts_index_corrupt(error, "a segment has the number %lld", (long long)id);
    return remember_segment(context, id, runs, error);
}

static ts_status load_deleted(void *context, sqlite3_stmt *row, ts_error *error) {
    int64_t mark;
    TS_TRY(ts_index_integer(row, 0, &mark, error));
    ts_segment *segment = ts_lsh_segment(context, mark / TS_SEGMENT_ROWS);
    size_t slot = (size_t)(mark % TS_SEGMENT_ROWS);
    if (!segment || slot >= segment->rows || !ts_segment_is_live(segment, slot) ||
        segment->live == 1)
        return ts_index_corrupt(error, "deletion mark %lld fits no row", (long long)mark);
    remember_deleted(context, segment, slot);
    return TS_OK;
}

static ts_status load(ts_lsh *lsh, ts_error *error) {
    ts_index *index = &lsh->index;
    uint8_t kind[TS_HEADER_SIZE] = {0};
    if (index->has_kind) {
        TS_TRY(ts_hasher_new(&lsh->settings, &index->kind, &lsh->hasher, error));
        ts_kind_encode(&index->kind, kind);
    }
    lsh->pending.tables = lsh->settings.tables;
    lsh->digest = term(OF_KIND, 0, kind, sizeof kind);
    int64_t stored = (int64_t)lsh->digest; /* absent until the first row */
    TS_TRY(ts_index_load(index, "digest", &stored, error));
    TS_TRY(ts_index_each(index, LSH_READ_PENDING, NULL, 0, load_pending, lsh, error));
    TS_TRY(ts_index_each(index, LSH_READ_SEGMENTS, NULL, 0, load_segment, lsh, error));
    TS_TRY(ts_index_each(index, LSH_READ_DELETED, NULL, 0, load_deleted, lsh, error));
    if ((uint64_t)stored != lsh->digest)
        return ts_index_corrupt(error, "rows of its shadow tables are missing or changed");
    return TS_OK;
}

ts_status ts_lsh_load(ts_lsh *lsh, ts_error *error) {
    if (lsh->loaded)
        return TS_OK;
    ts_status status = load(lsh, error);
    lsh->loaded = true;
    if (status != TS_OK)
        ts_lsh_unload(lsh);
    return status;
}

void ts_lsh_unload(ts_lsh *lsh) {
    ts_lsh_close_window(lsh);
    ts_hasher_free(lsh->hasher);
    ts_pending_free(&lsh->pending);
    while (lsh->segment_count > 0)
        ts_segment_free(&lsh->segments[--lsh->segment_count]);
    free(lsh->segments);
    lsh->hasher = NULL;
    lsh->segments = NULL;
    lsh->loaded = false;
}

ts_status ts_lsh_save(ts_lsh *lsh, ts_error *error) {
    assert(lsh->loaded && lsh->pending.count < TS_SEGMENT_ROWS);
    return ts_index_store(&lsh->index, "digest", (int64_t)lsh->digest, error);
}

ts_status ts_lsh_add_pending(ts_lsh *lsh, int64_t rowid, const uint32_t *buckets, ts_error *error) {
    ts_bytes bytes = bucket_bytes(lsh, buckets);
    TS_TRY(remember_pending(lsh, rowid, bytes, error));
    return ts_index_run(&lsh->index, LSH_ADD_PENDING, &rowid, 1, &bytes, error);
}

ts_status ts_lsh_remove_pending(ts_lsh *lsh, size_t index, ts_error *error) {
    int64_t rowid = lsh->pending.rows[index].rowid;
    lsh->digest -= pending_term(lsh, index);
    ts_pending_remove(&lsh->pending, index);
    return ts_index_run(&lsh->index, LSH_REMOVE_PENDING, &rowid, 1, NULL, error);
}

ts_status ts_lsh_clear_pending(ts_lsh *lsh, ts_error *error) {
    for (size_t i = 0; i < lsh->pending.count; i++)
        lsh->digest -= pending_term(lsh, i);
    lsh->pending.count = 0;
    return ts_index_run(&lsh->index, LSH_CLEAR_PENDING, NULL, 0, NULL, error);
}

ts_status ts_lsh_add_segment(ts_lsh *lsh, int64_t id, ts_bytes runs, ts_error *error) {
    TS_TRY(remember_segment(lsh, id, runs, error));
    return ts_index_run(&lsh->index, LSH_ADD_SEGMENT, &id, 1, &runs, error);
}

ts_status ts_lsh_remove_segment(ts_lsh *lsh, int64_t id, ts_error *error) {
    size_t index = segment_index(lsh, id);
    assert(index < lsh->segment_count && lsh->segments[index].id == id);
    ts_segment *segment = &lsh->segments[index];
    int64_t marks[] = {mark_of(segment, 0), mark_of(segment, TS_SEGMENT_ROWS - 1)};
    lsh->digest -= segment_term(segment);
    for (size_t slot = 0; slot < segment->rows; slot++)
        if (!ts_segment_is_live(segment, slot))
            lsh->digest -= deleted_term(segment, slot);
    ts_segment_free(segment);
    lsh->segment_count--;
    memmove(segment, segment + 1, (lsh->segment_count - index) * sizeof *segment);
    ts_lsh_close_window(lsh);
    TS_TRY(ts_index_run(&lsh->index, LSH_CLEAR_DELETED, marks, 2, NULL, error));
    return ts_index_run(&lsh->index, LSH_REMOVE_SEGMENT, &id, 1, NULL, error);
}

ts_status ts_lsh_mark_deleted(ts_lsh *lsh, ts_segment *segment, size_t slot, ts_error *error) {
    int64_t mark = mark_of(segment, slot);
    remember_deleted(lsh, segment, slot);
    return ts_index_run(&lsh->index, LSH_ADD_DELETED, &mark, 1, NULL, error);
}
