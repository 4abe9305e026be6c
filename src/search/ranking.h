/* Merges the matches of several searches, keeping the best for each key, and says how near a
 * further match must be to count. */
#ifndef TS_SEARCH_RANKING_H
#define TS_SEARCH_RANKING_H

#include "image/pixels/image.h"
#include "knn/nearest.h"
#include "search/key_set.h"

typedef struct {
    ts_key key;      /* the picture's id, then 0 or the window that is a result of its own */
    double distance; /* weighted */
    double zoom;
    ts_box box;     /* empty if the library does not know the picture's size */
    int64_t window; /* its id, or 0 if the whole picture matched */
} ts_match;

/* Start from {0}. */
typedef struct {
    ts_match *items;
    size_t count, capacity;
    size_t wanted;
    double bound; /* no match further than this can be among the first `wanted` */
    ts_key_set keys;
    size_t changes; /* since `bound` was last lowered */
    ts_nearest scratch;
} ts_ranking;

/* Forgets all matches. `wanted` is at least 1. */
void ts_ranking_start(ts_ranking *ranking, size_t wanted);

/* Whether a match of this key at this distance would be kept. */
bool ts_ranking_would_keep(const ts_ranking *ranking, ts_key key, double distance);

ts_status ts_ranking_offer(ts_ranking *ranking, const ts_match *match, ts_error *error);

/* Lowers `bound` as far as it goes, which offers alone do only now and then. */
ts_status ts_ranking_tighten(ts_ranking *ranking, ts_error *error);

/* Leaves the first `wanted` in order of distance, then of key. Nothing may be offered afterwards.
 */
void ts_ranking_finish(ts_ranking *ranking);

void ts_ranking_free(ts_ranking *ranking);

#endif
