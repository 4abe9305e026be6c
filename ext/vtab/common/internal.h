/* Shared by the files of ext/vtab/common alone. */
#ifndef TS_EXT_VTAB_COMMON_INTERNAL_H
#define TS_EXT_VTAB_COMMON_INTERNAL_H

#include "vtab/common/index.h"

/* The statements on %_config, numbered after the type's own. */
enum { TS_CONFIG_READ, TS_CONFIG_WRITE, TS_CONFIG_STATEMENTS };

void ts_index_finalize_statements(ts_index *index);

ts_status ts_index_create_shadows(ts_index *index, ts_error *error);
ts_status ts_index_rename_shadows(ts_index *index, const char *name, ts_error *error);
ts_status ts_index_drop_shadows(ts_index *index, ts_error *error);

/* Fills the %_config of a new table. */
ts_status ts_index_start_config(ts_index *index, ts_error *error);
ts_status ts_index_learn_kind(ts_index *index, const ts_kind *kind, ts_error *error);

/* Call before changing a shadow table. */
ts_status ts_index_count_change(ts_index *index, ts_error *error);

/* Checks the stored table, whatever the caches say. */
ts_status ts_index_check(ts_index *index, ts_error *error);

#endif
