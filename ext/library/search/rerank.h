/* rerank=diffusion, for matches that were merged from several searches. */
#ifndef TS_EXT_LIBRARY_SEARCH_RERANK_H
#define TS_EXT_LIBRARY_SEARCH_RERANK_H

#include "library/search/query.h"
#include "search/ranking.h"

/* How many of the best matches take part. */
size_t ts_rerank_pool(const ts_search_query *query);

/* Reorders that many at the start of a finished ranking. */
ts_status ts_rerank(const ts_search_target *target, const ts_search_query *query,
                    ts_ranking *ranking, ts_error *error);

#endif
