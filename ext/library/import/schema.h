/* Checks what a database already has of sql/schema.sql, and creates the rest. */
#ifndef TS_EXT_LIBRARY_IMPORT_SCHEMA_H
#define TS_EXT_LIBRARY_IMPORT_SCHEMA_H

#include "library/library.h"

enum { TS_WANT_LSH = 1, TS_WANT_KNN = 2 };

/* Which of the schema's tables exist. */
typedef struct {
    bool table, errors, settings;
} ts_schema_found;

/* Fails if one of the schema's names is taken by something else. Writes nothing. */
ts_status ts_schema_check(const ts_library *library, ts_schema_found *out, ts_error *error);

/* Makes anew, with the same options, the indexes that DROP TABLE left behind, so that they forget
 * their kind of vector. It can do so only while no other statement is running. */
ts_status ts_schema_renew_orphans(const ts_library *library, ts_error *error);

ts_status ts_schema_create_tables(const ts_library *library, ts_error *error);

/* Creates and fills the `wanted` indexes. One that exists is kept in step, wanted or not. */
ts_status ts_schema_create_indexes(const ts_library *library, unsigned wanted, ts_error *error);

#endif
