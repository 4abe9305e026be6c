/* A library: the user's table of images and its companions, in the main or an attached database.
 *
 * SQL is written for a library called `images` in `main`, as in sql/schema.sql, and is rewritten:
 * - A word that starts with `images` becomes a quoted name that starts with the library's.
 * - That name gets an attached database's in front, except where SQLite wants a bare one: before a
 * dot, after `(`, ON, AS, TO, WHERE or AND, and within a trigger, which must end with "END;".
 * - `main.` becomes the library's database, as in main.sqlite_master.
 * Text in single quotes is left alone. */
#ifndef TS_EXT_LIBRARY_LIBRARY_H
#define TS_EXT_LIBRARY_LIBRARY_H

#include "base/buffer.h"
#include "base/options.h"
#include "host/host.h"

enum { TS_LIBRARY_NAME_SIZE = 256 };

typedef struct {
    sqlite3 *db;
    char schema[TS_LIBRARY_NAME_SIZE];
    char table[TS_LIBRARY_NAME_SIZE];
} ts_library;

/* Asks `options` for `table`, which may be `schema.table` and is `images` by default. The caller
 * finishes `options`. The table need not exist. */
ts_status ts_library_open(sqlite3 *db, ts_options *options, ts_library *out, ts_error *error);

/* Fails, saying how to make one, unless the library's table exists. */
ts_status ts_library_require(const ts_library *library, ts_error *error);

/* Whether a table is named as the library followed by `suffix`, such as "_knn" or "". */
ts_status ts_library_has(const ts_library *library, const char *suffix, bool *out, ts_error *error);

/* Fails if a temporary table or view would be taken for the table with that suffix. */
ts_status ts_library_check_unshadowed(const ts_library *library, const char *suffix,
                                      ts_error *error);

/* Whether a trigger of that name is on the library's table, and not on one that was renamed. */
ts_status ts_library_has_trigger(const ts_library *library, const char *suffix, bool *out,
                                 ts_error *error);

ts_status ts_library_prepare(const ts_library *library, const char *sql, sqlite3_stmt **out,
                             ts_error *error);

/* Runs any number of statements. */
ts_status ts_library_script(const ts_library *library, const char *sql, ts_error *error);

/* Runs one statement, with `text` as ?1 if it is not null, and the database's name as ?2, which
 * pragma functions need. If `first` is not null, it is replaced with the bytes of the first value,
 * or freed if that is NULL or there is no row. */
ts_status ts_library_query(const ts_library *library, const char *sql, const char *text,
                           ts_buffer *first, ts_error *error);

/* The same for a first value that is an integer. NULL and no row give 0. */
ts_status ts_library_integer(const ts_library *library, const char *sql, const char *text,
                             int64_t *out, ts_error *error);

/* Replaces `value` with a key's value in images_settings. Its data is null if the key, or that
 * table, is absent. */
ts_status ts_library_setting(const ts_library *library, const char *key, ts_buffer *value,
                             ts_error *error);

/* Stores text under a key, or removes the key if `value` is null. The table must exist. */
ts_status ts_library_set(const ts_library *library, const char *key, const char *value,
                         ts_error *error);

#endif
