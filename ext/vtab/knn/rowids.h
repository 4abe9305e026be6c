/* The rowids that a search is limited to. */
#ifndef TS_EXT_VTAB_KNN_ROWIDS_H
#define TS_EXT_VTAB_KNN_ROWIDS_H

#include "host/values.h"

/* Start from {0}. */
typedef struct {
    int64_t *ids;
    size_t count, capacity;
} ts_rowids;

/* Compares as SQLite does with an INTEGER column: '3' and 3.0 are 3, and 3.5 is no rowid. */
bool ts_rowid_from_value(sqlite3_value *value, int64_t *out);

ts_status ts_rowids_add(ts_rowids *set, int64_t rowid, ts_error *error);

/* Adds the values of an IN list that xFilter got whole. */
ts_status ts_rowids_add_list(ts_rowids *set, sqlite3_value *list, ts_error *error);

/* Adds the numbers in a JSON array, quoted or not, and skips its nulls. A NUL follows the text. */
ts_status ts_rowids_add_json(ts_rowids *set, const char *json, size_t size, ts_error *error);

/* Sorts, and drops repeats. The next two need sets that are sorted. */
void ts_rowids_sort(ts_rowids *set);
bool ts_rowids_contain(const ts_rowids *set, int64_t rowid);
void ts_rowids_intersect(ts_rowids *set, const ts_rowids *other);

bool ts_rowids_equal(const ts_rowids *a, const ts_rowids *b);
void ts_rowids_free(ts_rowids *set);

#endif
