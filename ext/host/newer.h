/* The parts of SQLite that are newer than 3.34, the oldest that texsim supports. A loadable
 * extension reaches them whenever the running SQLite has them, whatever headers it was built
 * with. */
#ifndef TS_EXT_HOST_NEWER_H
#define TS_EXT_HOST_NEWER_H

#include <sqlite3ext.h>
#include <stdbool.h>

/* The version that brought each. */
enum {
    TS_SQLITE_OLDEST = 3034000,
    TS_SQLITE_CHECKS_WINDOWS = 3035000, /* for unsafe calls, in the views of a schema */
    TS_SQLITE_VTAB_IN = 3038000,
    TS_SQLITE_DB_NAME = 3039000,
    TS_SQLITE_IS_INTERRUPTED = 3041000,
};

/* Operators of xBestIndex from 3.38 on. */
enum { TS_CONSTRAINT_LIMIT = 73, TS_CONSTRAINT_OFFSET = 74 };

/* Each is SQLite's function of that name, or null where there is none. */
typedef struct {
    int (*vtab_rhs_value)(sqlite3_index_info *info, int constraint, sqlite3_value **out);
    int (*vtab_in)(sqlite3_index_info *info, int constraint, int handle);
    int (*vtab_in_first)(sqlite3_value *list, sqlite3_value **out);
    int (*vtab_in_next)(sqlite3_value *list, sqlite3_value **out);
    const char *(*db_name)(sqlite3 *db, int number);
    int (*is_interrupted)(sqlite3 *db);
} ts_newer_calls;

ts_newer_calls ts_newer(void);

typedef int ts_integrity_method(sqlite3_vtab *table, const char *schema, const char *name,
                                int flags, char **message);

/* A module as SQLite 3.44 lays it out. */
typedef struct {
    sqlite3_module module;
#if SQLITE_VERSION_NUMBER < 3044000
    ts_integrity_method *integrity;
#endif
} ts_checked_module;

/* A copy of `module` whose tables PRAGMA integrity_check examines with `method`. */
ts_checked_module ts_module_with_integrity(const sqlite3_module *module,
                                           ts_integrity_method *method);

#endif
