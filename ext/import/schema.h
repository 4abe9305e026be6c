/* Checks what a database already has of sql/schema.sql, and creates the rest. */
#ifndef TS_EXT_IMPORT_SCHEMA_H
#define TS_EXT_IMPORT_SCHEMA_H

#include "import/library.h"

enum { TS_WANT_LSH = 1, TS_WANT_KNN = 2 };

/* Fails if one of the schema's names is taken by something else. Writes nothing. */
ts_status ts_schema_check(const ts_library *library, bool *has_table, bool *has_errors,
                          ts_error *error);

ts_status ts_schema_create_tables(const ts_library *library, ts_error *error);

/* Creates and fills the `wanted` indexes. One that exists is kept in step, wanted or not. */
ts_status ts_schema_create_indexes(const ts_library *library, unsigned wanted, ts_error *error);

#endif
