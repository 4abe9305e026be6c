/* Keeps a database's own schema from calling what it should not.
 *
 * SQLite refuses a DIRECTONLY function in a schema, and under trusted_schema=OFF any that is not
 * INNOCUOUS, but it leaves gaps:
 * - a CHECK, generated column or index that was parsed before the function existed, which under a
 *   shared cache another connection may have done;
 * - in older versions, a CHECK that calls a function that is not deterministic;
 * - the compress and uncompress options of FTS4;
 * - in 3.34, the FILTER, OVER and WINDOW clauses of a view or trigger.
 * A function cannot tell who called it. So it refuses to run at all while a database that has such
 * a call is being read. */
#ifndef TS_EXT_HOST_SCHEMA_GUARD_H
#define TS_EXT_HOST_SCHEMA_GUARD_H

#include "host/host.h"

/* Whether PRAGMA trusted_schema is on. */
bool ts_schema_is_trusted(sqlite3 *db);

/* Fails if a database that has a transaction open could call `function` through one of the gaps. */
ts_status ts_schema_refuse_calls(sqlite3 *db, const char *function, ts_error *error);

#endif
