/* Whether an index is still in step with its library's table. Other tools can part them: by
 * rebuilding the table, which drops its triggers, by dropping the index, or by copying row by row.
 */
#ifndef TS_EXT_LIBRARY_STEP_H
#define TS_EXT_LIBRARY_STEP_H

#include "library/library.h"

typedef enum { TS_LIBRARY_LSH, TS_LIBRARY_KNN } ts_library_index;

typedef enum {
    TS_INDEX_ABSENT,
    TS_INDEX_PARTED, /* or damaged: the next import builds it again */
    TS_INDEX_IN_STEP,
} ts_index_state;

/* Looks at the schema and at a few rows, in a time that does not grow with the table, and writes
 * nothing. An index that is in step may still have rows that the table lost to a REPLACE on a
 * unique column of the user's own, so join it to the table before counting to k. */
ts_status ts_library_index_state(const ts_library *library, ts_library_index index,
                                 ts_index_state *out, ts_error *error);

/* Whether `status` says that an index cannot be read, and not that the host is in trouble. */
bool ts_is_damage(ts_status status, const ts_error *error);

#endif
