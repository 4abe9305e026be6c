/* Finds the file that a listed path means, once it is settled where the list's paths start. */
#ifndef TS_EXT_LIBRARY_IMPORT_FINDER_H
#define TS_EXT_LIBRARY_IMPORT_FINDER_H

#include "library/import/listing.h"
#include "library/import/resolver.h"

/* As `dropped`: the paths are bare names, of files in any folder under the root. */
enum { TS_ANY_SUBFOLDER = -1 };

/* Where a list's paths start. */
typedef struct {
    ts_buffer root;
    int dropped; /* how many leading parts of each path are another machine's */
} ts_placement;

/* Start from {0}, with the listing's `cancel` set. */
typedef struct {
    ts_listing listing;
    char ending[16]; /* the option: that of names listed without one, in small letters */
    ts_resolver resolver;
    ts_buffer plain, folder, match, other_match;
    unsigned matches;
} ts_finder;

void ts_finder_free(ts_finder *finder);

typedef enum {
    TS_NOT_FOUND,
    TS_FOUND_EXACTLY,
    TS_FOUND_IN_OTHER_CASE,
    TS_FOUND_WITH_ENDING,
    TS_FOUND_TWICE,
} ts_match;

/* Replaces `out` as ts_resolve does. TS_INVALID means that no file matches, or two. */
ts_status ts_find(ts_finder *finder, const ts_placement *placement, ts_span path, ts_buffer *out,
                  ts_file_facts *facts, ts_match *match, ts_error *error);

/* The same, but with no regard to other letter cases and endings, so it lists no folder. */
ts_status ts_find_exactly(ts_finder *finder, const ts_placement *placement, ts_span path,
                          ts_buffer *out, ts_file_facts *facts, ts_error *error);

#endif
