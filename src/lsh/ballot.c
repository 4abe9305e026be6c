#include "lsh/ballot.h"

#include <stdlib.h>

/* Slots are sifted this many at a time, between which the bar can rise. */
enum { SIFT = 512 };

void ts_ballot_vote(ts_slots list, uint16_t *votes) {
    for (size_t i = 0; i < list.count; i++)
        votes[ts_load_u16(list.slots + 2 * i)]++;
}

/* There must be room in ballot->hits. */
static ts_status enter(ts_ballot *ballot, ts_hit hit, ts_error *error) {
    if (hit.number > TS_LSH_MAX_TABLES)
        return ts_fail(error, TS_CORRUPT, "a row is listed more than once in a bucket");
    if (hit.number <= ballot->beaten)
        return TS_OK;
    memcpy(ballot->hits.data + ballot->hits.size, &hit, sizeof hit);
    ballot->hits.size += sizeof hit;
    ballot->tally[hit.number]++;
    ballot->leaders++;
    while (ballot->leaders - ballot->tally[ballot->beaten + 1] >= ballot->budget)
        ballot->leaders -= ballot->tally[++ballot->beaten];
    return TS_OK;
}

ts_status ts_ballot_add_segment(ts_ballot *ballot, const ts_segment *segment, const uint16_t *votes,
                                ts_error *error) {
    for (size_t start = 0; start < segment->rows; start += SIFT) {
        size_t end = start + SIFT < segment->rows ? start + SIFT : segment->rows;
        uint16_t slots[SIFT];
        size_t count = 0;
        for (size_t slot = start; slot < end; slot++) { /* without a branch to mispredict */
            slots[count] = (uint16_t)slot;
            count += votes[slot] > ballot->beaten;
        }
        TS_TRY(ts_buffer_reserve(&ballot->hits, count * sizeof(ts_hit), error));
        for (size_t i = 0; i < count; i++)
            if (ts_segment_is_live(segment, slots[i]))
                TS_TRY(enter(ballot, (ts_hit){ts_segment_rowid(segment, slots[i]), votes[slots[i]]},
                             error));
    }
    return TS_OK;
}

ts_status ts_ballot_add_pending(ts_ballot *ballot, const ts_pending *pending, const uint16_t *votes,
                                ts_error *error) {
    TS_TRY(ts_buffer_reserve(&ballot->hits, pending->count * sizeof(ts_hit), error));
    for (size_t i = 0; i < pending->count; i++)
        TS_TRY(enter(ballot, (ts_hit){pending->rows[i].rowid, votes[i]}, error));
    return TS_OK;
}

static int compare_rowids(const void *left, const void *right) {
    const ts_hit *a = left;
    const ts_hit *b = right;
    return (a->rowid > b->rowid) - (a->rowid < b->rowid);
}

void ts_hits_sort_by_rowid(ts_hit *hits, size_t count) {
    size_t sorted = 1; /* as they all are in a table that was filled in order */
    while (sorted < count && hits[sorted - 1].rowid < hits[sorted].rowid)
        sorted++;
    if (sorted < count)
        qsort(hits, count, sizeof *hits, compare_rowids);
}

ts_status ts_ballot_close(ts_ballot *ballot, ts_buffer *out, ts_error *error) {
    ts_hit *hits = (ts_hit *)(void *)ballot->hits.data;
    size_t count = 0;
    for (size_t i = 0; i < ballot->hits.size / sizeof *hits; i++) {
        hits[count] = hits[i];
        count += hits[i].number > ballot->beaten;
    }
    ts_hits_sort_by_rowid(hits, count);

    /* A counting sort, which turns the tally into where each number of votes starts. */
    size_t start = 0;
    for (size_t votes = TS_LSH_MAX_TABLES; votes > ballot->beaten; votes--) {
        size_t tally = ballot->tally[votes];
        ballot->tally[votes] = start;
        start += tally;
    }
    out->size = 0;
    TS_TRY(ts_buffer_reserve(out, count * sizeof *hits, error));
    for (size_t i = 0; i < count; i++)
        memcpy(out->data + ballot->tally[hits[i].number]++ * sizeof *hits, &hits[i], sizeof *hits);
    out->size = (count < ballot->budget ? count : ballot->budget) * sizeof *hits;
    return TS_OK;
}
