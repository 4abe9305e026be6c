/* Settles where a list's paths start: one placement for all its rows, from the files that exist.
 * docs/lists.md has the rules. */
#ifndef TS_EXT_LIBRARY_IMPORT_PLACING_H
#define TS_EXT_LIBRARY_IMPORT_PLACING_H

#include "csv/csv.h"
#include "library/import/finder.h"
#include "library/import/warnings.h"

/* The folders that a list's paths are said to start in: its own, or those that root= could mean. */
typedef struct {
    ts_placement items[2];
    size_t count;
    bool chosen; /* by root= */
} ts_starts;

/* What earlier imports of the list have left. */
typedef struct {
    ts_placement placement; /* with no root if there were none */
    /* Whether the library has that file, with or without an ending. May be null. */
    ts_status (*has_file)(void *context, const char *path, bool *out, ts_error *error);
    void *context;
} ts_list_history;

/* Adds to the listing the folders in which the list's files are looked for. */
ts_status ts_list_nearby(const ts_starts *starts, bool with_siblings, ts_listing *listing,
                         ts_error *error);

/* Replaces `out`. Fails if two placements fit, and warns of one that the user did not give. */
ts_status ts_place_list(ts_csv *csv, ts_finder *finder, const ts_starts *starts,
                        const ts_list_history *history, ts_warnings *warnings, ts_placement *out,
                        ts_error *error);

#endif
