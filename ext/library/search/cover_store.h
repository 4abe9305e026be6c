/* Writes the finished tasks of the second pass to the library, in batches. */
#ifndef TS_EXT_LIBRARY_SEARCH_COVER_STORE_H
#define TS_EXT_LIBRARY_SEARCH_COVER_STORE_H

#include "learn/lens.h"
#include "library/batch.h"
#include "library/library.h"
#include "library/search/cover_task.h"

enum { TS_COVER_STATEMENTS = 8 };

/* Start with the first four set, and the rest zero. */
typedef struct {
    const ts_library *library;
    ts_batch *batch;
    const char *source;  /* of the rows that it adds to images_errors */
    const ts_lens *lens; /* null unless the library is tuned */

    long long regions;
    long long committed; /* of those */
    sqlite3_stmt *statements[TS_COVER_STATEMENTS];
    ts_buffer through_lens;
} ts_cover_store;

/* Stores a task's views, unless its row has changed or another import has got there first. */
ts_status ts_cover_store_views(ts_cover_store *store, const ts_cover_task *task, ts_error *error);

/* Lists a task's picture in images_errors. */
ts_status ts_cover_store_fault(ts_cover_store *store, const ts_cover_task *task, ts_error *error);

void ts_cover_store_free(ts_cover_store *store);

#endif
