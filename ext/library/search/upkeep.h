/* What an import does to keep a library's scales, regions and tuned indexes up to date. */
#ifndef TS_EXT_LIBRARY_SEARCH_UPKEEP_H
#define TS_EXT_LIBRARY_SEARCH_UPKEEP_H

#include "library/search/cover_pass.h"

typedef struct {
    bool chosen;          /* by the option; otherwise the library keeps what it has */
    ts_coverage coverage; /* after set-up, the library's */
} ts_upkeep;

/* Asks `options` for `search`. */
void ts_upkeep_read_options(ts_options *options, ts_upkeep *out);

/* Makes and mends the tables and triggers. Call it in the import's first transaction, once the
 * library's own tables exist, and before any statement that writes its rows is prepared. */
ts_status ts_upkeep_set_up(const ts_library *library, const ts_embed_settings *settings,
                           ts_upkeep *upkeep, ts_error *error);

/* Bounds the cache of each of those indexes, for this connection. */
ts_status ts_upkeep_limit_caches(const ts_library *library, uint32_t megabytes, ts_error *error);

#endif
