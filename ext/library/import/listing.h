/* The names in folders, kept so that a file can be looked up in any letter case, without its
 * ending, or without its folder. */
#ifndef TS_EXT_LIBRARY_IMPORT_LISTING_H
#define TS_EXT_LIBRARY_IMPORT_LISTING_H

#include "base/options.h"
#include "library/import/scratch.h"

/* A search of a tree stops at these, so that a list in a large home folder fails quickly. */
enum { TS_LISTING_DEPTH = 4, TS_LISTING_MOST_NAMES = 500000 };

/* Start from {0}, with the first two set. */
typedef struct {
    const ts_cancel *cancel;
    bool unlimited; /* in its number of names */
    ts_scratch scratch;
    size_t names;
    int64_t folders_searched;
    bool cut_short; /* a tree had more names than the limit */
    ts_buffer key, folder, name, path, real;
} ts_listing;

void ts_listing_free(ts_listing *listing);

/* Adds the folders under `root`, a real path, nearest first. */
ts_status ts_listing_add_tree(ts_listing *listing, const char *root, ts_error *error);

typedef struct {
    const char *folder; /* null for all that have been added */
    ts_span name;
    bool is_folder;
    const char *ending; /* for a name without one: such as "png", or "" for any image's */
} ts_name_query;

/* Calls `visit` for each match, up to a limit. `visit` must not use the listing. */
typedef ts_status ts_listing_visit(void *context, const char *folder, const char *name,
                                   ts_error *error);
ts_status ts_listing_each(ts_listing *listing, const ts_name_query *query, ts_listing_visit *visit,
                          void *context, ts_error *error);

#endif
