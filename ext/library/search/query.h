/* The first argument of texsim_search, as the views to search with. */
#ifndef TS_EXT_LIBRARY_SEARCH_QUERY_H
#define TS_EXT_LIBRARY_SEARCH_QUERY_H

#include "library/search/target.h"
#include "search/pairing.h"

typedef struct {
    ts_views views; /* through the lens, if there is one; the first is the native view */
    bool is_row;    /* of the library, which results leave out */
    int64_t id;
} ts_search_query;

/* Free `out->views` also after a failure. */
ts_status ts_search_query_read(const ts_search_target *target, const ts_search_request *request,
                               sqlite3_value *value, ts_search_query *out, ts_error *error);

static inline ts_viewpoint ts_query_viewpoint(const ts_search_query *query, size_t view) {
    return (ts_viewpoint){query->views.items[view].reduction, query->views.items[0].reduction,
                          true};
}

#endif
