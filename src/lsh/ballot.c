#include "lsh/ballot.h"

/* Slots are sifted this many at a time, between which the bar can rise. */
enum { SIFT = 512 };

void ts_ballot_vote(ts_slots list, uint16_t *votes) {
    for (size_t i = 0; i < list.count; i++)
        votes[ts_load_u16(list.slots + 2 * i)]++;
}

/* Raises the bar for as long as the rows above it would still fill the budget. */
static void raise_bar(ts_ballot *ballot) {
    while (ballot->leaders - ballot->tally[ballot->beaten + 1] >= ballot->budget) {
        ballot->beaten++;
        ballot->leaders -= ballot->tally[ballot->beaten];
    }
    assert(ballot->beaten < TS_LSH_MAX_TABLES);
}

/* Keeps a row if it could still win. There must be room in ballot->hits. */
static ts_status enter(ts_ballot *ballot, int64_t rowid, uint32_t votes, ts_error *error) {
    if (votes > TS_LSH_MAX_TABLES)
        return ts_fail(error, TS_CORRUPT, "a row is listed more than once in a bucket");
    if (votes <= ballot->beaten)
        return TS_OK;
    ts_lsh_hits_add(&ballot->hits, rowid, votes);
    ballot->tally[votes]++;
    ballot->leaders++;
    raise_bar(ballot);
    return TS_OK;
}

ts_status ts_ballot_add_segment(ts_ballot *ballot, const ts_segment *segment, const uint16_t *votes,
                                ts_error *error) {
    assert(ballot->budget > 0);
    for (size_t start = 0; start < segment->rows; start += SIFT) {
        size_t end = start + SIFT < segment->rows ? start + SIFT : segment->rows;
        uint16_t slots[SIFT];
        size_t count = 0;
        for (size_t slot = start; slot < end; slot++) { /* without a branch to mispredict */
            slots[count] = (uint16_t)slot;
            count += votes[slot] > ballot->beaten;
        }
        TS_TRY(ts_lsh_hits_reserve(&ballot->hits, count, error));
        for (size_t i = 0; i < count; i++)
            if (ts_segment_is_live(segment, slots[i]))
                TS_TRY(enter(ballot, ts_segment_rowid(segment, slots[i]), votes[slots[i]], error));
    }
    return TS_OK;
}

ts_status ts_ballot_add_pending(ts_ballot *ballot, const ts_pending *pending, const uint16_t *votes,
                                ts_error *error) {
    TS_TRY(ts_lsh_hits_reserve(&ballot->hits, pending->count, error));
    for (size_t i = 0; i < pending->count; i++)
        TS_TRY(enter(ballot, pending->rows[i].rowid, votes[i], error));
    return TS_OK;
}

/* Drops the rows that the bar has passed since they were entered. */
static void drop_beaten(ts_ballot *ballot) {
    ts_lsh_hits *hits = &ballot->hits;
    size_t kept = 0;
    for (size_t i = 0; i < hits->count; i++) { /* without a branch to mispredict */
        hits->items[kept] = hits->items[i];
        kept += hits->items[i].number > ballot->beaten;
    }
    hits->count = kept;
    assert(kept == ballot->leaders);
}

ts_status ts_ballot_close(ts_ballot *ballot, ts_lsh_hits *out, ts_error *error) {
    ts_lsh_hits *hits = &ballot->hits;
    drop_beaten(ballot);
    ts_lsh_hits_sort_by_rowid(hits);
    out->count = 0;
    TS_TRY(ts_lsh_hits_reserve(out, hits->count, error));

    /* A counting sort, which turns the tally into where each number of votes starts. */
    size_t start = 0;
    for (size_t votes = TS_LSH_MAX_TABLES; votes > ballot->beaten; votes--) {
        size_t tally = ballot->tally[votes];
        ballot->tally[votes] = start;
        start += tally;
    }
    for (size_t i = 0; i < hits->count; i++) {
        size_t place = ballot->tally[hits->items[i].number]++;
        out->items[place] = hits->items[i];
    }
    out->count = hits->count < ballot->budget ? hits->count : ballot->budget;
    return TS_OK;
}
