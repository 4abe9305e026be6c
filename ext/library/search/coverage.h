/* The tables behind search=scales and search=regions. docs/search.md describes them.
 *
 * images_covered has a row for each picture that has regions. A region's id is that row's id, and
 * then its own number in the low TS_COVER_VIEW_BITS bits. So a search can tell a hit's picture with
 * no lookup, and a picture's regions are one range. */
#ifndef TS_EXT_LIBRARY_SEARCH_COVERAGE_H
#define TS_EXT_LIBRARY_SEARCH_COVERAGE_H

#include "library/library.h"
#include "search/cover.h"

/* The value of the option `search`, by coverage. */
extern const char *const ts_coverage_names[3];

/* What the library's settings say that it stores. */
ts_status ts_coverage_load(const ts_library *library, ts_coverage *out, ts_error *error);

typedef enum {
    TS_REGIONS_UNUSABLE, /* a table is missing, or they disagree */
    TS_REGIONS_UNFED,    /* they are sound, but changes to the library no longer reach them */
    TS_REGIONS_IN_STEP,
} ts_regions_state;

/* Writes nothing, and takes a time that does not grow with the library. */
ts_status ts_coverage_state(const ts_library *library, ts_regions_state *out, ts_error *error);

/* Whether the library has, or had, tables of regions that are ours to change. */
ts_status ts_coverage_owns_tables(const ts_library *library, bool *out, ts_error *error);

/* Forgets every region, and records `coverage` as what the next pass is to store. */
ts_status ts_coverage_reset(const ts_library *library, ts_coverage coverage, ts_error *error);

/* Makes the triggers again if they are `unfed`, and forgets the regions of rows that have gone or
 * changed without a trigger's notice. */
ts_status ts_coverage_mend(const ts_library *library, bool unfed, ts_error *error);

#endif
