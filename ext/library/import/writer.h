/* Stores a stream's items in the user's table, in batches. */
#ifndef TS_EXT_LIBRARY_IMPORT_WRITER_H
#define TS_EXT_LIBRARY_IMPORT_WRITER_H

#include "library/batch.h"
#include "library/import/stream.h"
#include "library/library.h"

enum { TS_WRITER_STATEMENTS = 4 };

/* Start with `source` and `batch` set, and the rest zero. */
typedef struct {
    const ts_source *source;
    ts_batch *batch;
    sqlite3_stmt *statements[TS_WRITER_STATEMENTS];
    int grouped; /* rows that are bound and not yet inserted */
    long long imported, unchanged, failed;
} ts_writer;

ts_status ts_writer_prepare(ts_writer *writer, const ts_library *library, ts_error *error);
void ts_writer_free(ts_writer *writer);

/* Spares the files that the table already has. Its context is the writer. */
ts_stream_screen ts_writer_screen;

/* Reads the stream to its end. The caller closes the last batch. */
ts_status ts_writer_store_all(ts_writer *writer, ts_stream *stream, ts_error *error);

#endif
