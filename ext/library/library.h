/* The user's table and its companions. SQL is written for `images`, as in sql/schema.sql, and
 * each name that starts with that word is replaced by a quoted one that starts with theirs. */
#ifndef TS_EXT_LIBRARY_LIBRARY_H
#define TS_EXT_LIBRARY_LIBRARY_H

#include "base/buffer.h"
#include "host/host.h"

typedef struct {
    sqlite3 *db;
    char table[256];
} ts_library;

ts_status ts_library_prepare(const ts_library *library, const char *sql, sqlite3_stmt **out,
                             ts_error *error);

/* Runs any number of statements. */
ts_status ts_library_script(const ts_library *library, const char *sql, ts_error *error);

/* Runs one statement, with `text` as ?1 if it is not null. If `first` is not null, it is replaced
 * with the bytes of the first value, or freed if that is NULL or there is no row. */
ts_status ts_library_query(const ts_library *library, const char *sql, const char *text,
                           ts_buffer *first, ts_error *error);

#endif
