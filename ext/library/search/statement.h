/* Running the prepared statements of the search and its indexes. */
#ifndef TS_EXT_LIBRARY_SEARCH_STATEMENT_H
#define TS_EXT_LIBRARY_SEARCH_STATEMENT_H

#include "host/values.h"
#include "library/library.h"

/* Resets `*statement`, or prepares it from `sql` if it is null, and binds `count` integers from ?1.
 */
ts_status ts_statement_start(const ts_library *library, const char *sql, sqlite3_stmt **statement,
                             const int64_t *integers, size_t count, ts_error *error);

/* The bytes must last until the statement is next bound. */
ts_status ts_statement_bind_blob(sqlite3_stmt *statement, int parameter, const void *bytes,
                                 size_t size, ts_error *error);

/* Steps once. Unless that gives a row, the statement is reset. `row` may be null for a write. */
ts_status ts_statement_step(sqlite3_stmt *statement, bool *row, ts_error *error);

/* A column of the present row, which lasts until the next step. */
ts_status ts_statement_vector(sqlite3_stmt *statement, int column, ts_vector *out, ts_error *error);

/* A column that holds a side of a picture or a place in one, or 0 if it holds something else. */
uint32_t ts_statement_pixels(sqlite3_stmt *statement, int column);

void ts_statements_finalize(sqlite3_stmt **statements, size_t count);

#endif
