/* Reads and writes the blocks in %_postings. */
#include <stdlib.h>

#include "vtab/lsh/table.h"

enum { WINDOW_SLOTS = 8192 };

/* A block's key holds its last bucket, so the first key from a bucket's on is that of its block. */
static int64_t block_key(int64_t segment, uint32_t table, uint32_t bucket) {
    assert(segment >= 1 && segment <= TS_MAX_SEGMENT_ID && table < TS_LSH_MAX_TABLES);
    return (segment * TS_LSH_MAX_TABLES + table) << 32 | bucket;
}

static ts_status parse_row(sqlite3_stmt *row, bool thorough, ts_block *out, ts_error *error) {
    int64_t key;
    ts_bytes bytes;
    TS_TRY(ts_index_integer(row, 0, &key, error));
    TS_TRY(ts_index_blob(row, 1, &bytes, error));
    return ts_block_parse((uint64_t)key, bytes.data, bytes.size, thorough, out, error);
}

static ts_status missing_block(ts_error *error) {
    return ts_index_corrupt(error, "a block of postings is missing");
}

typedef struct {
    const ts_segment *segment;
    const uint32_t *buckets; /* those still to find */
    size_t count;
    ts_slots_visit *visit;
    void *context;
} lookup;

/* Visits the posting list of each remaining bucket that the block covers. */
static ts_status search_block(void *context, sqlite3_stmt *row, ts_error *error) {
    lookup *self = context;
    ts_block block;
    TS_TRY(parse_row(row, false, &block, error));
    for (; self->count > 0 && *self->buckets <= block.last; self->buckets++, self->count--) {
        ts_slots list;
        TS_TRY(ts_block_find(&block, *self->buckets, self->segment->rows, &list, error));
        TS_TRY(self->visit(self->context, list, error));
    }
    return TS_OK;
}

ts_status ts_lsh_find_buckets(ts_lsh *lsh, const ts_segment *segment, uint32_t table,
                              const uint32_t *buckets, size_t count, ts_slots_visit *visit,
                              void *context, ts_error *error) {
    lookup self = {segment, buckets, count, visit, context};
    while (self.count > 0) {
        size_t before = self.count;
        int64_t keys[] = {block_key(segment->id, table, *self.buckets),
                          block_key(segment->id, table, UINT32_MAX)};
        TS_TRY(ts_index_each(&lsh->index, LSH_FIND_BLOCK, keys, 2, search_block, &self, error));
        if (self.count == before)
            return missing_block(error);
    }
    return TS_OK;
}

typedef struct {
    ts_posting *by_slot;
    size_t rows;
    uint64_t next_bucket; /* the first that no block has covered */
    size_t slots;
    int64_t blocks;
} reading;

/* Checks that a block follows the last, and gives its slots their buckets. */
static ts_status read_block(void *context, sqlite3_stmt *row, ts_error *error) {
    reading *self = context;
    ts_block block;
    TS_TRY(parse_row(row, true, &block, error));
    if (block.first != self->next_bucket)
        return missing_block(error);
    self->next_bucket = (uint64_t)block.last + 1;
    self->slots += block.slot_count;
    self->blocks++;
    return ts_block_scatter(&block, self->by_slot, self->rows, error);
}

ts_status ts_lsh_read_table(ts_lsh *lsh, const ts_segment *segment, uint32_t table,
                            ts_posting *by_slot, int64_t *blocks, ts_error *error) {
    memset(by_slot, 0, segment->rows * sizeof *by_slot);
    reading self = {.by_slot = by_slot, .rows = segment->rows};
    int64_t keys[] = {block_key(segment->id, table, 0), block_key(segment->id, table, UINT32_MAX)};
    TS_TRY(ts_index_each(&lsh->index, LSH_READ_BLOCKS, keys, 2, read_block, &self, error));
    if (self.next_bucket <= UINT32_MAX || self.slots != segment->rows)
        return missing_block(error);
    if (blocks)
        *blocks += self.blocks;
    return TS_OK;
}

ts_status ts_lsh_write_table(ts_lsh *lsh, int64_t segment, uint32_t table, const ts_posting *sorted,
                             size_t count, ts_error *error) {
    ts_buffer block = {0};
    ts_status status = TS_OK;
    uint64_t key = (uint64_t)block_key(segment, table, 0);
    for (size_t at = 0; status == TS_OK && at < count;) {
        status = ts_block_encode(sorted, count, &at, &key, &block, error);
        if (status == TS_OK)
            status = ts_index_run(&lsh->index, LSH_ADD_BLOCK, &(int64_t){(int64_t)key}, 1,
                                  &(ts_bytes){block.data, block.size}, error);
    }
    ts_buffer_free(&block);
    return status;
}

ts_status ts_lsh_clear_table(ts_lsh *lsh, int64_t segment, uint32_t table, ts_error *error) {
    int64_t keys[] = {block_key(segment, table, 0), block_key(segment, table, UINT32_MAX)};
    return ts_index_run(&lsh->index, LSH_CLEAR_BLOCKS, keys, 2, NULL, error);
}

void ts_lsh_close_window(ts_lsh *lsh) {
    for (size_t table = 0; table < lsh->settings.tables; table++) {
        free(lsh->window.buckets[table]);
        lsh->window.buckets[table] = NULL;
    }
}

/* Reads one hash table of a segment, and keeps the buckets of the slots in the window. */
static ts_status fill_window(ts_lsh *lsh, const ts_segment *segment, uint32_t table,
                             ts_error *error) {
    ts_posting *by_slot = malloc(segment->rows * sizeof *by_slot);
    uint32_t *buckets = malloc(WINDOW_SLOTS * sizeof *buckets);
    ts_status status = by_slot && buckets
                           ? ts_lsh_read_table(lsh, segment, table, by_slot, NULL, error)
                           : ts_no_memory(error);
    if (status == TS_OK) {
        size_t first = lsh->window.first_slot;
        for (size_t i = 0; i < WINDOW_SLOTS && first + i < segment->rows; i++)
            buckets[i] = ts_posting_bucket(by_slot[first + i]);
        lsh->window.buckets[table] = buckets;
    } else {
        free(buckets);
    }
    free(by_slot);
    return status;
}

ts_status ts_lsh_row_bucket(ts_lsh *lsh, ts_lsh_location row, uint32_t table, uint32_t *out,
                            ts_error *error) {
    if (!row.segment) {
        *out = ts_pending_buckets(&lsh->pending, row.at)[table];
        return TS_OK;
    }
    ts_lsh_window *window = &lsh->window;
    size_t offset = row.at % WINDOW_SLOTS;
    if (window->segment != row.segment->id || window->first_slot != row.at - offset) {
        ts_lsh_close_window(lsh);
        window->segment = row.segment->id;
        window->first_slot = row.at - offset;
    }
    if (!window->buckets[table])
        TS_TRY(fill_window(lsh, row.segment, table, error));
    *out = window->buckets[table][offset];
    return TS_OK;
}
