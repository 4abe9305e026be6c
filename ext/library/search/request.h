/* The arguments of texsim_search, apart from the query itself. */
#ifndef TS_EXT_LIBRARY_SEARCH_REQUEST_H
#define TS_EXT_LIBRARY_SEARCH_REQUEST_H

#include "image/pixels/image.h"
#include "image/reading.h"
#include "library/library.h"

typedef struct {
    ts_library library;
    int64_t k; /* -1 if rows are to stream */
    bool same_zoom;
    bool has_box;
    ts_box box;
    bool each_region;
    bool tuned;
    int64_t probes; /* 0 for an exact search */
    bool diffuse;
    bool has_reading; /* the query's file is to be read otherwise than the library's were */
    ts_reading reading;
} ts_search_request;

/* `k` and the `text` of the options may be null pointers. */
ts_status ts_search_request_read(sqlite3 *db, sqlite3_value *k, sqlite3_value *text,
                                 ts_search_request *out, ts_error *error);

#endif
