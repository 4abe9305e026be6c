/* texsim_files: a CSV or a folder as a table of embedded images. */
#include "host/functions.h"
#include "host/values.h"
#include "library/import/stream.h"

enum { LINE, PATH, FIELDS, WIDTH, HEIGHT, VEC, FAULT, RESULT_COUNT };

typedef struct {
    ts_scan scan;
    ts_source *source;
    ts_stream *stream;
    const ts_item *item;
    ts_warnings warnings;
    ts_picture_notes notes;
} files;

static ts_status skip_embedding(void *context, ts_item *item, ts_error *error) {
    (void)context, (void)error;
    item->need = TS_ITEM_UNCHANGED;
    return TS_OK;
}

static ts_status next(ts_scan *scan, ts_error *error) {
    files *self = (files *)scan;
    TS_TRY(ts_stream_next(self->stream, &self->item, error));
    scan->ended = self->item == NULL;
    if (self->item) {
        scan->rowid = self->item->entry.line;
        return TS_OK;
    }
    TS_TRY(ts_picture_notes_warn(&self->notes, "", &self->warnings, error));
    ts_warnings_show(&self->warnings);
    return TS_OK;
}

static ts_status start(ts_scan *scan, ts_error *error) {
    files *self = (files *)scan;
    const char *path;
    ts_options options;
    ts_stream_settings settings;
    TS_TRY(ts_value_path(scan->arguments[0], &path, error));
    TS_TRY(ts_value_options(scan->arguments[1], &options, error));
    ts_embed_read_options(TS_EMBED_GABOR, &options, &settings.embedding);
    ts_stream_read_options(&options, false, &settings);
    TS_TRY(ts_options_finish(&options, error));
    TS_TRY(ts_source_find(scan->connection, path, &self->source, error));
    TS_TRY(ts_source_open(self->source, &settings.source, &(ts_list_history){0}, &self->warnings,
                          error));
    if (settings.embedding.reading.auto_white && scan->needs_costly_columns)
        TS_TRY(ts_settle_white(scan->connection, self->source, &settings.embedding.reading, error));
    /* A query that only lists the files does not read them. */
    ts_stream_screen *screen = scan->needs_costly_columns ? NULL : skip_embedding;
    TS_TRY(ts_stream_open(scan->connection, self->source, &settings, screen, NULL, &self->notes,
                          &self->stream, error));
    return next(scan, error);
}

static void result_text_or_null(sqlite3_context *context, const ts_buffer *text) {
    if (text->size > 0)
        sqlite3_result_text64(context, (const char *)text->data, text->size, SQLITE_TRANSIENT,
                              SQLITE_UTF8);
}

static void result_of_embedding(sqlite3_context *context, int number,
                                const ts_embedding *embedding) {
    if (number == WIDTH)
        sqlite3_result_int64(context, embedding->width);
    else if (number == HEIGHT)
        sqlite3_result_int64(context, embedding->height);
    else
        sqlite3_result_blob64(context, embedding->vector.data, embedding->vector.size,
                              SQLITE_TRANSIENT);
}

static ts_status column(ts_scan *scan, int number, sqlite3_context *context, ts_error *error) {
    (void)error;
    const ts_item *item = ((files *)scan)->item;
    const ts_entry *entry = &item->entry;
    bool embedded = entry->fault.size == 0 && item->need == TS_ITEM_EMBED;
    switch (number) {
    case LINE:
        sqlite3_result_int64(context, entry->line);
        break;
    case PATH:
        result_text_or_null(context, &entry->path);
        break;
    case FIELDS:
        result_text_or_null(context, &entry->fields);
        break;
    case FAULT:
        result_text_or_null(context, &entry->fault);
        break;
    default:
        if (embedded)
            result_of_embedding(context, number, &item->embedding);
    }
    return TS_OK;
}

static void clear(ts_scan *scan) {
    files *self = (files *)scan;
    ts_stream_free(self->stream);
    ts_source_free(self->source);
    ts_warnings_free(&self->warnings);
    ts_picture_notes_free(&self->notes);
}

const ts_table_function ts_files_function = {
    .name = "texsim_files",
    .columns = "line INTEGER, path TEXT, fields TEXT, width INTEGER, height INTEGER, vec BLOB, "
               "error TEXT, source HIDDEN, options HIDDEN",
    .result_count = RESULT_COUNT,
    .argument_count = 2,
    .required_count = 1,
    .usage = "needs a CSV file or a folder: texsim_files('a.csv')",
    .strict_count = 2,
    .reads_files = true,
    .costly_columns = 1U << WIDTH | 1U << HEIGHT | 1U << VEC | 1U << FAULT,
    .cost = 1e9, /* so that a join scans it once, in the outer loop */
    .rows = 1000,
    .size = sizeof(files),
    .start = start,
    .next = next,
    .column = column,
    .clear = clear,
};
