/* Picks a query's candidates: the rows with the most votes, where each hash table in which a row
 * collides with the query gives it one. Start from {.budget = n}, with n at least 1. */
#ifndef TS_LSH_BALLOT_H
#define TS_LSH_BALLOT_H

#include "lsh/hasher.h"
#include "lsh/hits.h"
#include "lsh/pending.h"
#include "lsh/segment.h"

typedef struct {
    size_t budget;
    ts_lsh_hits hits;                    /* every row that could still win when it was seen */
    uint32_t beaten;                     /* rows with no more votes than this cannot win */
    size_t leaders;                      /* the hits above `beaten` */
    size_t tally[TS_LSH_MAX_TABLES + 1]; /* hits by votes */
} ts_ballot;

/* Gives each slot a vote. */
void ts_ballot_vote(ts_slots list, uint16_t *votes);

/* Each enters rows, given the votes of each slot or index. */
ts_status ts_ballot_add_segment(ts_ballot *ballot, const ts_segment *segment, const uint16_t *votes,
                                ts_error *error);
ts_status ts_ballot_add_pending(ts_ballot *ballot, const ts_pending *pending, const uint16_t *votes,
                                ts_error *error);

/* Replaces `out` with the winners, most votes first and ties by rowid. The caller still
 * frees ballot->hits. */
ts_status ts_ballot_close(ts_ballot *ballot, ts_lsh_hits *out, ts_error *error);

#endif
