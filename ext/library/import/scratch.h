/* A private, temporary database. It holds what would otherwise grow in memory with the number of
 * files: SQLite keeps a fixed cache of it and spills the rest to a file that deletes itself. */
#ifndef TS_EXT_LIBRARY_IMPORT_SCRATCH_H
#define TS_EXT_LIBRARY_IMPORT_SCRATCH_H

#include <stdint.h>

#include "base/buffer.h"
#include "host/host.h"

enum { TS_SCRATCH_STATEMENTS = 8 };

/* Start from {0}. */
typedef struct {
    sqlite3 *db;
    sqlite3_stmt *statements[TS_SCRATCH_STATEMENTS];
} ts_scratch;

/* Creates `tables`, and prepares each of `sql`. Close it also after a failure. */
ts_status ts_scratch_open(ts_scratch *scratch, const char *tables, const char *const *sql,
                          size_t count, ts_error *error);
void ts_scratch_close(ts_scratch *scratch);

/* A parameter: `text` unless that is null, and then `number`. Text must outlast the rows. */
typedef struct {
    const char *text;
    int64_t number;
} ts_scratch_value;

/* Runs statement `which` as far as its first row, with as many `values` as it has parameters.
 * `row` becomes the statement, or null if there is no row; it may itself be null. */
ts_status ts_scratch_run(ts_scratch *scratch, int which, const ts_scratch_value *values,
                         sqlite3_stmt **row, ts_error *error);

/* Goes on to the next row, or makes `row` null. */
ts_status ts_scratch_next(ts_scratch *scratch, sqlite3_stmt **row, ts_error *error);

/* Replaces `out` with the text of a column, of any statement. NULL gives no text. */
ts_status ts_column_text(sqlite3_stmt *row, int column, ts_buffer *out, ts_error *error);

#endif
