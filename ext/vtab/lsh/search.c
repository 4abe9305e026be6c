/* The rows that a query's buckets, one bucket or one hash table hold. */
#include <stdlib.h>

#include "vtab/lsh/table.h"

typedef struct {
    ts_lsh *lsh;
    size_t probes;
    uint32_t *buckets; /* `probes` for each table, of which the first counts[table] are set */
    size_t counts[TS_LSH_MAX_TABLES];
    uint16_t *votes; /* of one segment at a time */
    ts_ballot ballot;
} election;

static int compare_buckets(const void *left, const void *right) {
    uint32_t a = ts_load_u32(left);
    uint32_t b = ts_load_u32(right);
    return (a > b) - (a < b);
}

/* The buckets to probe in each hash table, rising, as the blocks are. */
static ts_status choose_buckets(election *self, const ts_vector *query, ts_error *error) {
    ts_hasher_load(self->lsh->hasher, query);
    for (uint32_t table = 0; table < self->lsh->settings.tables; table++) {
        uint32_t *buckets = self->buckets + table * self->probes;
        TS_TRY(ts_lsh_hashing_step(self->lsh, table, query, error));
        TS_TRY(ts_hasher_probes(self->lsh->hasher, table, self->probes, buckets,
                                &self->counts[table], error));
        qsort(buckets, self->counts[table], sizeof *buckets, compare_buckets);
    }
    return TS_OK;
}

static ts_status vote(void *votes, ts_slots list, ts_error *error) {
    (void)error;
    ts_ballot_vote(list, votes);
    return TS_OK;
}

/* Gives each row of a segment a vote for each probed bucket that holds it. */
static ts_status count_segment(election *self, const ts_segment *segment, ts_error *error) {
    memset(self->votes, 0, segment->rows * sizeof *self->votes);
    for (uint32_t table = 0; table < self->lsh->settings.tables; table++)
        TS_TRY(ts_lsh_find_buckets(self->lsh, segment, table, self->buckets + table * self->probes,
                                   self->counts[table], vote, self->votes, error));
    return ts_ballot_add_segment(&self->ballot, segment, self->votes, error);
}

/* The same for the pending rows, which have no posting lists and are compared one by one. */
static ts_status count_pending(election *self, ts_error *error) {
    const ts_pending *pending = &self->lsh->pending;
    memset(self->votes, 0, pending->count * sizeof *self->votes);
    for (size_t probe = 0; probe < self->probes; probe++) {
        uint32_t buckets[TS_LSH_MAX_TABLES];
        uint32_t weights[TS_LSH_MAX_TABLES];
        for (size_t table = 0; table < pending->tables; table++) {
            weights[table] = probe < self->counts[table];
            buckets[table] = weights[table] ? self->buckets[table * self->probes + probe] : 0;
        }
        ts_pending_vote(pending, buckets, weights, self->votes);
        size_t cost = pending->count * pending->tables;
        TS_TRY(ts_cancel_step(&self->lsh->index.connection->cancel, probe + 1, cost, error));
    }
    return ts_ballot_add_pending(&self->ballot, pending, self->votes, error);
}

static ts_status elect(election *self, const ts_vector *query, ts_lsh_hits *hits, ts_error *error) {
    TS_TRY(choose_buckets(self, query, error));
    for (size_t i = 0; i < self->lsh->segment_count; i++)
        TS_TRY(count_segment(self, &self->lsh->segments[i], error));
    TS_TRY(count_pending(self, error));
    return ts_ballot_close(&self->ballot, hits, error);
}

ts_status ts_lsh_candidates(ts_lsh *lsh, const ts_vector *query, size_t budget, size_t probes,
                            ts_lsh_hits *hits, ts_error *error) {
    election self = {
        .lsh = lsh,
        .probes = probes,
        .buckets = malloc(lsh->settings.tables * probes * sizeof *self.buckets),
        .votes = malloc(TS_SEGMENT_ROWS * sizeof *self.votes),
        .ballot = {.budget = budget},
    };
    ts_status status =
        self.buckets && self.votes ? elect(&self, query, hits, error) : ts_no_memory(error);
    free(self.buckets);
    free(self.votes);
    ts_lsh_hits_free(&self.ballot.hits);
    return status;
}

typedef struct {
    const ts_segment *segment;
    uint32_t bucket;
    ts_lsh_hits *hits;
} listing;

static ts_status list_slots(void *context, ts_slots list, ts_error *error) {
    const listing *self = context;
    TS_TRY(ts_lsh_hits_reserve(self->hits, list.count, error));
    for (size_t i = 0; i < list.count; i++) {
        size_t slot = ts_load_u16(list.slots + 2 * i);
        if (ts_segment_is_live(self->segment, slot))
            ts_lsh_hits_add(self->hits, ts_segment_rowid(self->segment, slot), self->bucket);
    }
    return TS_OK;
}

ts_status ts_lsh_list_bucket(ts_lsh *lsh, uint32_t table, uint32_t bucket, ts_lsh_hits *hits,
                             ts_error *error) {
    hits->count = 0;
    for (size_t i = 0; i < lsh->segment_count; i++) {
        listing self = {&lsh->segments[i], bucket, hits};
        TS_TRY(ts_lsh_find_buckets(lsh, self.segment, table, &bucket, 1, list_slots, &self, error));
    }
    TS_TRY(ts_lsh_hits_reserve(hits, lsh->pending.count, error));
    for (size_t i = 0; i < lsh->pending.count; i++)
        if (ts_pending_buckets(&lsh->pending, i)[table] == bucket)
            ts_lsh_hits_add(hits, lsh->pending.rows[i].rowid, bucket);
    ts_lsh_hits_sort_by_rowid(hits);
    return TS_OK;
}

/* Adds each row with its bucket. `rows` has room for them, and `scratch` for any segment. */
static ts_status read_rows(ts_lsh *lsh, uint32_t table, ts_lsh_hits *rows, ts_posting *scratch,
                           ts_error *error) {
    for (size_t i = 0; i < lsh->segment_count; i++) {
        const ts_segment *segment = &lsh->segments[i];
        TS_TRY(ts_lsh_read_table(lsh, segment, table, scratch, NULL, error));
        for (size_t slot = 0; slot < segment->rows; slot++)
            if (ts_segment_is_live(segment, slot))
                ts_lsh_hits_add(rows, ts_segment_rowid(segment, slot),
                                ts_posting_bucket(scratch[slot]));
    }
    for (size_t i = 0; i < lsh->pending.count; i++)
        ts_lsh_hits_add(rows, lsh->pending.rows[i].rowid,
                        ts_pending_buckets(&lsh->pending, i)[table]);
    return TS_OK;
}

/* `scratch` is twice as long as `rows`, and `out` has room for them. */
static void sort_by_bucket(const ts_lsh_hits *rows, ts_posting *scratch, ts_lsh_hits *out) {
    for (size_t i = 0; i < rows->count; i++)
        scratch[i] = ts_posting_of(rows->items[i].number, i);
    ts_postings_sort(scratch, scratch + rows->count, rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        ts_lsh_hit row = rows->items[(uint32_t)scratch[i]];
        ts_lsh_hits_add(out, row.rowid, row.number);
    }
}

ts_status ts_lsh_list_table(ts_lsh *lsh, uint32_t table, ts_lsh_hits *hits, ts_error *error) {
    size_t slots = lsh->pending.count;
    for (size_t i = 0; i < lsh->segment_count; i++)
        slots += lsh->segments[i].rows;
    hits->count = 0;
    if (slots == 0)
        return TS_OK;
    if (slots > UINT32_MAX)
        return ts_fail(error, TS_INVALID, "the limit for listing every bucket is 2^32 rows");
    TS_TRY(ts_lsh_hits_reserve(hits, slots, error));
    ts_posting *scratch = calloc(2 * slots, sizeof *scratch);
    if (!scratch)
        return ts_no_memory(error);
    ts_lsh_hits rows = {0};
    ts_status status = ts_lsh_hits_reserve(&rows, slots, error);
    if (status == TS_OK)
        status = read_rows(lsh, table, &rows, scratch, error);
    if (status == TS_OK)
        sort_by_bucket(&rows, scratch, hits);
    ts_lsh_hits_free(&rows);
    free(scratch);
    return status;
}
