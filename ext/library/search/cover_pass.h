/* The import's second pass: it gives scales or regions to every row that lacks them, whichever
 * source the row came from. Threads describe the pictures, and the calling one stores them. */
#ifndef TS_EXT_LIBRARY_SEARCH_COVER_PASS_H
#define TS_EXT_LIBRARY_SEARCH_COVER_PASS_H

#include "host/connection.h"
#include "library/batch.h"
#include "library/search/coverage.h"

typedef struct {
    const ts_connection *connection;
    const ts_library *library;
    const ts_embed_settings *embedding;
    ts_coverage coverage;
    unsigned threads;
    bool progress;
    const char *source; /* under which pictures that fail are listed in images_errors */
    ts_batch *batch;    /* the caller closes the last one */
} ts_cover_request;

typedef struct {
    long long regions; /* stored by this pass */
    long long failed;  /* pictures */
} ts_cover_counts;

/* Does nothing under TS_COVER_WHOLE. Adds to `counts`. */
ts_status ts_cover_library(const ts_cover_request *request, ts_cover_counts *counts,
                           ts_error *error);

#endif
