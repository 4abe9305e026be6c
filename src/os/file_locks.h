/* Closing any descriptor of a file drops every POSIX lock that the process holds on it. So merely
 * reading a database that SQLite has open would let another process write under its feet. */
#ifndef TS_OS_FILE_LOCKS_H
#define TS_OS_FILE_LOCKS_H

#include <stdbool.h>

/* Whether `path` leads, by any name, to a database, write-ahead log or shared-memory file that this
 * process has open. It does not open the file. Always false on Windows, whose locks belong to a
 * handle. */
bool ts_file_is_open_database(const char *path);

#endif
