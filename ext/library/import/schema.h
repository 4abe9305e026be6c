/* Checks which of the tables in sql/schema.sql a database already has, and creates the rest. */
#ifndef TS_EXT_LIBRARY_IMPORT_SCHEMA_H
#define TS_EXT_LIBRARY_IMPORT_SCHEMA_H

#include "library/library.h"

/* Which of the schema's tables exist. */
typedef struct {
    bool table, errors, settings, sources;
} ts_schema_found;

/* Fails if one of the schema's names is taken by something else. Writes nothing. */
ts_status ts_schema_check(const ts_library *library, ts_schema_found *out, ts_error *error);

/* Creates the ordinary tables and their triggers, and empties those that a dropped table left. */
ts_status ts_schema_create(const ts_library *library, const ts_schema_found *found,
                           ts_error *error);

#endif
