/* Stores a stream's items in the user's table, in batches. */
#ifndef TS_EXT_LIBRARY_IMPORT_WRITER_H
#define TS_EXT_LIBRARY_IMPORT_WRITER_H

#include "library/batch.h"
#include "library/import/moves.h"
#include "library/import/report.h"
#include "library/import/stream.h"

enum { TS_WRITER_STATEMENTS = 8 };

/* Start with the first four set, and the rest zero. */
typedef struct {
    const ts_origin *origin;
    ts_batch *batch;
    ts_report *report;
    ts_moves *moves; /* null unless moved files keep their rows */

    sqlite3_stmt *statements[TS_WRITER_STATEMENTS];
    int grouped; /* rows that are bound and not yet inserted */
    uint64_t lookups;
    uint64_t work;          /* in the batch so far */
    ts_buffer stored;       /* the stored path of the item being bound */
    const char *moved_from; /* and its old one */
} ts_writer;

ts_status ts_writer_prepare(ts_writer *writer, ts_error *error);
void ts_writer_free(ts_writer *writer);

/* Spares the files that the table already has. Its context is the writer. */
ts_stream_screen ts_writer_screen;

/* Reads the stream to its end. The caller closes the last batch. */
ts_status ts_writer_store_all(ts_writer *writer, ts_stream *stream, ts_error *error);

#endif
