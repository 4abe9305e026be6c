/* SQLite with the extension linked in, for the C system tests. */
#ifndef TESTS_SYSTEM_SUPPORT_DATABASE_H
#define TESTS_SYSTEM_SUPPORT_DATABASE_H

#include <sqlite3.h>

/* These end the test, with SQLite's message, when the call fails. */
sqlite3 *db_open(const char *path);
void db_close(sqlite3 *db);
void db_run(sqlite3 *db, const char *sql);
sqlite3_int64 db_integer(sqlite3 *db, const char *sql);

/* A path in the test's scratch folder. Free it with sqlite3_free. */
char *scratch_path(const char *name);

#endif
