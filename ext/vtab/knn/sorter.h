/* Whether SQLite is going to sort a search's rows by distance itself.
 *
 * xBestIndex hears nothing of an ORDER BY that also names another table's column, such as
 * `ORDER BY distance, images.id`. SQLite then reads the whole stream and looks each row up in the
 * other table, which in order of distance means a page from the file for nearly every row. In order
 * of rowid it takes a tenth of the time, and the sorted result is the same. */
#ifndef TS_EXT_VTAB_KNN_SORTER_H
#define TS_EXT_VTAB_KNN_SORTER_H

#include "host/host.h"

/* Asks EXPLAIN QUERY PLAN about the running statement's scans with this plan. In any doubt, and
 * after any failure, the answer is no. */
bool ts_rows_go_to_sorter(sqlite3 *db, int flags, const char *plan);

#endif
