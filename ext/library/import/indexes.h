/* Creates a library's two indexes, and builds again any that has parted from the table. */
#ifndef TS_EXT_LIBRARY_IMPORT_INDEXES_H
#define TS_EXT_LIBRARY_IMPORT_INDEXES_H

#include "library/step.h"

enum { TS_LIBRARY_INDEX_COUNT = 2 };

typedef struct {
    bool wanted[TS_LIBRARY_INDEX_COUNT]; /* by ts_library_index */
    bool chosen;                         /* by the option `index` */
    bool has_cache_mb;
    uint32_t cache_mb;
} ts_index_choice;

/* Asks `options` for index and cache_mb. */
void ts_indexes_read_options(ts_options *options, ts_index_choice *out);

/* For a database with no such library yet: fails if an index of its name has rows, which may be
 * someone's only copy of them. */
ts_status ts_indexes_check_unused(const ts_library *library, ts_error *error);

/* Creates and fills the wanted indexes. One that exists is kept in step, wanted or not. `rows` is
 * about how many the import will read, and bounds the time spent on comparing. */
ts_status ts_indexes_set_up(const ts_library *library, const ts_index_choice *choice, int64_t rows,
                            ts_error *error);

#endif
