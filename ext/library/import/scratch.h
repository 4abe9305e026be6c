/* A private, temporary database. It holds what would otherwise grow in memory with the number of
 * files: SQLite keeps a fixed cache of it and spills the rest to a file that deletes itself. */
#ifndef TS_EXT_LIBRARY_IMPORT_SCRATCH_H
#define TS_EXT_LIBRARY_IMPORT_SCRATCH_H

#include "host/host.h"

/* Creates `tables`, and prepares `sql[i]` into `statements[i]`. Close it also after a failure. */
ts_status ts_scratch_open(const char *tables, const char *const *sql, size_t count, sqlite3 **db,
                          sqlite3_stmt **statements, ts_error *error);
void ts_scratch_close(sqlite3 *db, sqlite3_stmt **statements, size_t count);

/* As ts_host_check, but the message says that it is not the user's database that failed. */
ts_status ts_scratch_check(sqlite3 *db, int code, ts_error *error);

#endif
