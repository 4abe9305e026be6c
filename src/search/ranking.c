#include "search/ranking.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "base/array.h"

void ts_ranking_start(ts_ranking *ranking, size_t wanted) {
    assert(wanted > 0);
    ts_key_set_free(&ranking->keys);
    ranking->count = 0;
    ranking->changes = 0;
    ranking->wanted = wanted;
    ranking->bound = INFINITY;
}

bool ts_ranking_would_keep(const ts_ranking *ranking, ts_key key, double distance) {
    size_t number;
    if (distance > ranking->bound)
        return false;
    return !ts_key_set_find(&ranking->keys, key, &number) ||
           distance < ranking->items[number].distance;
}

static ts_status append(ts_ranking *ranking, const ts_match *match, ts_error *error) {
    TS_TRY(ts_items_reserve(ranking, ranking->count + 1, error));
    TS_TRY(ts_key_set_add(&ranking->keys, match->key, error));
    ranking->items[ranking->count++] = *match;
    assert(ranking->count == ranking->keys.count);
    return TS_OK;
}

ts_status ts_ranking_offer(ts_ranking *ranking, const ts_match *match, ts_error *error) {
    if (!ts_ranking_would_keep(ranking, match->key, match->distance))
        return TS_OK;
    size_t number;
    if (ts_key_set_find(&ranking->keys, match->key, &number))
        ranking->items[number] = *match;
    else
        TS_TRY(append(ranking, match, error));
    ranking->changes++;
    /* Tightening reads every match, so it waits for changes in proportion to their number. */
    if (8 * ranking->changes >= ranking->count)
        return ts_ranking_tighten(ranking, error);
    return TS_OK;
}

ts_status ts_ranking_tighten(ts_ranking *ranking, ts_error *error) {
    if (ranking->count < ranking->wanted || ranking->changes == 0)
        return TS_OK;
    ts_nearest *nearest = &ranking->scratch;
    ts_nearest_start(nearest, ranking->wanted, ranking->bound);
    for (size_t i = 0; i < ranking->count; i++)
        TS_TRY(ts_nearest_offer(nearest, (ts_hit){ranking->items[i].distance, (int64_t)i}, error));
    assert(nearest->count == ranking->wanted);
    ranking->bound = nearest->reach;
    ranking->changes = 0;
    return TS_OK;
}

static int compare_matches(const void *left, const void *right) {
    const ts_match *a = left, *b = right;
    if (a->distance != b->distance)
        return a->distance < b->distance ? -1 : 1;
    if (a->key.major != b->key.major)
        return a->key.major < b->key.major ? -1 : 1;
    return (a->key.minor > b->key.minor) - (a->key.minor < b->key.minor);
}

void ts_ranking_finish(ts_ranking *ranking) {
    if (ranking->count > 1)
        qsort(ranking->items, ranking->count, sizeof *ranking->items, compare_matches);
    if (ranking->count > ranking->wanted)
        ranking->count = ranking->wanted;
}

void ts_ranking_free(ts_ranking *ranking) {
    free(ranking->items);
    ts_key_set_free(&ranking->keys);
    ts_nearest_free(&ranking->scratch);
    *ranking = (ts_ranking){0};
}
