/* The tables of src/knn/record.h, kept in three shadow tables.
 *
 * Those that format 2 added lie in ranges of keys of %_pieces that no list uses. So both formats
 * have the same schema: an upgrade changes only rows, and any release can drop or rename either. */
#ifndef TS_EXT_VTAB_KNN_STORE_H
#define TS_EXT_VTAB_KNN_STORE_H

#include "knn/knn.h"
#include "vtab/common/index.h"

enum { TS_KNN_SHADOWS = 3, TS_KNN_STATEMENTS = 5 * TS_KNN_SHADOWS };

extern const ts_shadow ts_knn_shadows[TS_KNN_SHADOWS];
extern const char *const ts_knn_statements[TS_KNN_STATEMENTS];

ts_knn_store ts_knn_store_of(ts_index *index);

/* The least or the greatest key in a range. If it is empty, they leave `*key` alone. */
ts_status ts_knn_first_key(ts_index *index, ts_knn_range range, bool *found, int64_t *key,
                           ts_error *error);
ts_status ts_knn_last_key(ts_index *index, ts_knn_range range, bool *found, int64_t *key,
                          ts_error *error);

#endif
