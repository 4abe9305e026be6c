/* What a search needs to know of the library that it looks in. */
#ifndef TS_EXT_LIBRARY_SEARCH_TARGET_H
#define TS_EXT_LIBRARY_SEARCH_TARGET_H

#include "host/connection.h"
#include "learn/lens.h"
#include "library/search/coverage.h"
#include "library/search/request.h"

typedef struct {
    ts_connection *connection;
    const ts_library *library;
    ts_embed_settings settings;
    ts_kind kind; /* of the table's vectors, which the settings give unless it was filled by hand */
    ts_coverage coverage;
    ts_lens *lens; /* null unless the search is tuned */
    bool indexed;  /* an index holds the native vectors, through the lens if there is one */
} ts_search_target;

/* Fails, with the remedy, if the library's regions cannot be trusted. Close it also then. */
ts_status ts_search_target_open(ts_connection *connection, const ts_search_request *request,
                                ts_search_target *out, ts_error *error);
void ts_search_target_close(ts_search_target *target);

/* Replaces `vector`, which is of the table's kind, with the one that searches compare. `scratch`
 * holds that if there is a lens. */
ts_status ts_search_target_focus(const ts_search_target *target, ts_vector *vector,
                                 ts_buffer *scratch, ts_error *error);

#endif
