/* A source's files, embedded on several threads and delivered in order. Only the calling thread
 * reads the source or touches SQLite. */
#ifndef TS_EXT_LIBRARY_IMPORT_STREAM_H
#define TS_EXT_LIBRARY_IMPORT_STREAM_H

#include "library/import/pictures.h"

/* The options that texsim_files and texsim_import share. */
typedef struct {
    ts_embed_settings embedding;
    ts_source_settings source;
    uint32_t threads;
    bool progress;
} ts_stream_settings;

/* Reads all but `embedding`. `progress` is that option's default. */
void ts_stream_read_options(ts_options *options, bool progress, ts_stream_settings *out);

typedef struct {
    ts_entry entry;
    enum { TS_ITEM_EMBED, TS_ITEM_NEW_FIELDS, TS_ITEM_UNCHANGED } need;
    bool has_row;           /* the library has its path */
    bool is_recorded;       /* and knows it as this source's */
    ts_embedding embedding; /* if it was needed and the entry has no fault */
    ts_status status;       /* of the worker, if what stopped it was not the file's fault */
} ts_item;

/* May lower `item->need`, and set the two flags. It sees each usable entry, some way ahead of its
 * delivery. */
typedef ts_status ts_stream_screen(void *context, ts_item *item, ts_error *error);

typedef struct ts_stream ts_stream;

/* `screen` may be null. Each picture is added to `notes`. They and the source stay the caller's.
 * Free `out` also after a failure. */
ts_status ts_stream_open(const ts_connection *connection, ts_source *source,
                         const ts_stream_settings *settings, ts_stream_screen *screen,
                         void *context, ts_picture_notes *notes, ts_stream **out, ts_error *error);
void ts_stream_free(ts_stream *stream);

/* `out` lasts until the next call, and is null after the last item. */
ts_status ts_stream_next(ts_stream *stream, const ts_item **out, ts_error *error);

#endif
