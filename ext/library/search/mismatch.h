/* Tells a user which options made a query's vector differ in kind from a library's. */
#ifndef TS_EXT_LIBRARY_SEARCH_MISMATCH_H
#define TS_EXT_LIBRARY_SEARCH_MISMATCH_H

#include "vector/vector.h"

enum { TS_MISMATCH_TEXT = 512 };

/* As in "the query has color=off, and the library color=on". Returns `out`. */
const char *ts_describe_mismatch(const ts_kind *query, const ts_kind *library,
                                 char out[TS_MISMATCH_TEXT]);

#endif
