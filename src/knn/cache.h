/* Lists in memory. Summaries are small and spare the reading of most rows, so they stay, in up to
 * half of the cache, until their list is written. Rows have the rest, and leave a slab at a time,
 * chosen at random so that a scan of more than the cache holds still finds some of it there. */
#ifndef TS_KNN_CACHE_H
#define TS_KNN_CACHE_H

#include "knn/state.h"

/* Any of these three may evict the rows of any other list. */

/* Brings a list's rows into the cache. */
ts_status ts_cache_fetch(ts_knn *knn, size_t slot, ts_error *error);

/* A list's stored summary, extended over its tail, or null if it has none. Unless it is to be kept
 * and the cache has room, it lasts until the next call. */
ts_status ts_cache_load_summary(ts_knn *knn, size_t slot, bool keep, const ts_summary **out,
                                ts_error *error);

/* Makes a summary from the rows of a fetched list, if there is room for one. Where summaries are
 * not stored, the first also makes knn->plan. */
ts_status ts_cache_summarise(ts_knn *knn, size_t slot, ts_error *error);

void ts_cache_drop(ts_knn *knn, size_t slot);
void ts_cache_clear(ts_knn *knn);

/* Takes over `plan`, which may be null, and drops the summaries that were made with the old one. */
void ts_cache_set_plan(ts_knn *knn, uint8_t *plan, size_t planned_lists);

/* Drops a plan that was made in memory, if the table has outgrown the sample behind it. */
void ts_cache_review_plan(ts_knn *knn);

#endif
