/* Builds a segment from the pending rows and older segments, one hash table at a time. */
#include <stdlib.h>

#include "vtab/lsh/table.h"

enum {
    MAX_SOURCES = 16,
    /* A segment is taken in only if it is at most this many times the rows so far. That halves the
     * rewriting, for about one more segment to search. */
    USUAL_REACH = 4,
    FULL_REACH = TS_SEGMENT_ROWS,
};

typedef struct {
    ts_lsh *lsh;
    bool takes_pending;
    const ts_segment *sources[MAX_SOURCES];
    size_t source_count;
    size_t rows; /* of the new segment */

    /* The sources' slots, deleted ones included, then the pending rows, are numbered in turn. */
    size_t origin_count;
    ts_lsh_hits origins;   /* for each new slot, its rowid and that number */
    ts_posting *by_origin; /* also the scratch for sorting */
    ts_posting *postings;
    int64_t *rowids;
    ts_buffer *runs;
} packing;

static bool is_source(const packing *self, const ts_segment *segment) {
    for (size_t i = 0; i < self->source_count; i++)
        if (self->sources[i] == segment)
            return true;
    return false;
}

static void add_source(packing *self, const ts_segment *segment) {
    self->sources[self->source_count++] = segment;
    self->rows += segment->live;
    self->origin_count += segment->rows;
}

/* The next segment to merge in, if there is room and it is at most `reach` times the rows so far.
 */
static const ts_segment *smallest_that_fits(const packing *self, uint64_t reach) {
    const ts_segment *smallest = NULL;
    for (size_t i = 0; i < self->lsh->segment_count; i++) {
        const ts_segment *segment = &self->lsh->segments[i];
        if (self->rows + segment->live <= TS_SEGMENT_ROWS && !is_source(self, segment) &&
            (!smallest || segment->live < smallest->live))
            smallest = segment;
    }
    return smallest && smallest->live <= reach * self->rows ? smallest : NULL;
}

/* Chooses what goes into the new segment. */
static packing plan(ts_lsh *lsh, const ts_segment *first, uint64_t reach) {
    packing self = {.lsh = lsh, .takes_pending = !first};
    if (first) {
        add_source(&self, first);
    } else {
        self.rows = lsh->pending.count;
        self.origin_count = lsh->pending.count;
    }
    while (self.source_count < MAX_SOURCES) {
        const ts_segment *next = smallest_that_fits(&self, reach);
        if (!next)
            break;
        add_source(&self, next);
    }
    assert(self.rows <= TS_SEGMENT_ROWS);
    return self;
}

/* Gives the rows their new slots. */
static ts_status order_rows(packing *self, ts_error *error) {
    const ts_pending *pending = &self->lsh->pending;
    ts_lsh_hits *origins = &self->origins;
    TS_TRY(ts_lsh_hits_reserve(origins, self->rows, error));
    uint32_t origin = 0;
    for (size_t i = 0; i < self->source_count; i++)
        for (size_t slot = 0; slot < self->sources[i]->rows; slot++, origin++)
            if (ts_segment_is_live(self->sources[i], slot))
                ts_lsh_hits_add(origins, ts_segment_rowid(self->sources[i], slot), origin);
    for (size_t i = 0; self->takes_pending && i < pending->count; i++, origin++)
        ts_lsh_hits_add(origins, pending->rows[i].rowid, origin);
    assert(origins->count == self->rows && origin == self->origin_count);
    ts_lsh_hits_sort_by_rowid(origins);
    for (size_t slot = 0; slot < self->rows; slot++) {
        self->rowids[slot] = origins->items[slot].rowid;
        if (slot > 0 && self->rowids[slot] == self->rowids[slot - 1])
            return ts_index_corrupt(error, "row %lld is in two places",
                                    (long long)self->rowids[slot]);
    }
    return ts_runs_encode(self->rowids, self->rows, self->runs, error);
}

/* Moves one hash table's postings from the sources into the new segment `id`. */
static ts_status pack_table(packing *self, int64_t id, uint32_t table, ts_error *error) {
    ts_lsh *lsh = self->lsh;
    ts_posting *next = self->by_origin;
    for (size_t i = 0; i < self->source_count; i++) {
        TS_TRY(ts_lsh_read_table(lsh, self->sources[i], table, next, NULL, error));
        TS_TRY(ts_lsh_clear_table(lsh, self->sources[i]->id, table, error));
        next += self->sources[i]->rows;
    }
    for (size_t i = 0; self->takes_pending && i < lsh->pending.count; i++)
        next[i] = ts_posting_of(ts_pending_buckets(&lsh->pending, i)[table], 0);
    for (size_t slot = 0; slot < self->rows; slot++)
        self->postings[slot] = ts_posting_of(
            ts_posting_bucket(self->by_origin[self->origins.items[slot].number]), slot);
    ts_postings_sort(self->postings, self->by_origin, self->rows);
    return ts_lsh_write_table(lsh, id, table, self->postings, self->rows, error);
}

/* Rising ids put new blocks at the end of their b-tree, where SQLite fills pages best. */
static int64_t free_id(const ts_lsh *lsh) {
    int64_t id = lsh->segment_count ? lsh->segments[lsh->segment_count - 1].id : 0;
    do
        id = id % TS_MAX_SEGMENT_ID + 1;
    while (ts_lsh_segment(lsh, id));
    return id;
}

/* Writes the new segment, and removes what it replaces. */
static ts_status build(packing *self, ts_error *error) {
    ts_lsh *lsh = self->lsh;
    int64_t id = free_id(lsh);
    TS_TRY(order_rows(self, error));
    for (uint32_t table = 0; table < lsh->settings.tables; table++)
        TS_TRY(pack_table(self, id, table, error));

    int64_t old_ids[MAX_SOURCES];
    size_t old_count = self->source_count;
    for (size_t i = 0; i < old_count; i++)
        old_ids[i] = self->sources[i]->id;
    for (size_t i = 0; i < old_count; i++)
        TS_TRY(ts_lsh_remove_segment(lsh, old_ids[i], error));
    if (self->takes_pending)
        TS_TRY(ts_lsh_clear_pending(lsh, error));
    if (self->rows == 0)
        return TS_OK;
    return ts_lsh_add_segment(lsh, id, (ts_bytes){self->runs->data, self->runs->size}, error);
}

static ts_status pack(ts_lsh *lsh, const ts_segment *first, uint64_t reach, ts_error *error) {
    packing self = plan(lsh, first, reach);
    if (self.origin_count == 0)
        return TS_OK;
    if (lsh->segment_count >= TS_MAX_SEGMENT_ID)
        return ts_host_fail(error, SQLITE_FULL, "the table has no room for another segment");
    ts_buffer runs = {0};
    self.runs = &runs;
    self.by_origin = calloc(self.origin_count, sizeof *self.by_origin);
    self.postings = calloc(self.origin_count, sizeof *self.postings);
    self.rowids = calloc(self.origin_count, sizeof *self.rowids);
    ts_status status =
        self.by_origin && self.postings && self.rowids ? build(&self, error) : ts_no_memory(error);
    ts_lsh_hits_free(&self.origins);
    free(self.by_origin);
    free(self.postings);
    free(self.rowids);
    ts_buffer_free(&runs);
    return status;
}

ts_status ts_lsh_pack(ts_lsh *lsh, const ts_segment *first, ts_error *error) {
    return pack(lsh, first, USUAL_REACH, error);
}

/* A segment that has deleted rows or could take in another, or null. */
static const ts_segment *untidy_segment(ts_lsh *lsh) {
    for (size_t i = 0; i < lsh->segment_count; i++) {
        const ts_segment *segment = &lsh->segments[i];
        if (segment->live < segment->rows || plan(lsh, segment, FULL_REACH).source_count > 1)
            return segment;
    }
    return NULL;
}

ts_status ts_lsh_pack_all(ts_lsh *lsh, ts_error *error) {
    TS_TRY(pack(lsh, NULL, FULL_REACH, error));
    for (const ts_segment *segment; (segment = untidy_segment(lsh));)
        TS_TRY(pack(lsh, segment, FULL_REACH, error));
    return TS_OK;
}
