/* Finds a query's best matches: it searches the native vectors and the regions with each of the
 * query's views, and merges what they give. */
#ifndef TS_EXT_LIBRARY_SEARCH_FINDER_H
#define TS_EXT_LIBRARY_SEARCH_FINDER_H

#include "library/search/query.h"
#include "search/ranking.h"

/* Replaces `out` with the first `wanted` matches, in order. `wanted` is at least 1. Without
 * `probes` they are exactly those that comparing every pair of views would give. */
ts_status ts_find_matches(const ts_search_target *target, const ts_search_request *request,
                          const ts_search_query *query, size_t wanted, ts_ranking *out,
                          ts_error *error);

#endif
