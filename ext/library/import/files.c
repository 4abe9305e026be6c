/* texsim_files: a CSV or a folder as a table of embedded images. */
#include <stdlib.h>
#include <string.h>

#include "host/functions.h"
#include "host/values.h"
#include "library/import/stream.h"

enum { LINE, PATH, FIELDS, WIDTH, HEIGHT, VEC, FAULT, SOURCE, OPTIONS };
enum { ARGUMENT_COUNT = 2 };
enum { PLAN_EMBED, PLAN_LIST }; /* a query that only lists the files does not read them */

static const char name[] = "texsim_files";

typedef struct {
    sqlite3_vtab base;
    ts_connection *connection;
} files_table;

typedef struct {
    sqlite3_vtab_cursor base;
    sqlite3_value *arguments[ARGUMENT_COUNT];
    ts_source *source;
    ts_stream *stream;
    const ts_item *item; /* null at the end */
} files_cursor;

static int files_connect(sqlite3 *db, void *connection, int argc, const char *const *argv,
                         sqlite3_vtab **out, char **message) {
    /* With no xCreate, only a forged schema can hold a table of this module. */
    if (argc != 3 || sqlite3_stricmp(argv[2], name) != 0) {
        *message = sqlite3_mprintf("%s: cannot be part of a schema; call it in a query", name);
        return SQLITE_ERROR;
    }
    int code = sqlite3_declare_vtab(db, "CREATE TABLE x(line INTEGER, path TEXT, fields TEXT, "
                                        "width INTEGER, height INTEGER, vec BLOB, error TEXT, "
                                        "source HIDDEN, options HIDDEN)");
    if (code == SQLITE_OK)
        code = sqlite3_vtab_config(db, SQLITE_VTAB_DIRECTONLY);
    if (code != SQLITE_OK)
        return code;
    files_table *table = calloc(1, sizeof *table);
    if (!table)
        return SQLITE_NOMEM;
    table->connection = connection;
    *out = &table->base;
    return SQLITE_OK;
}

static int files_disconnect(sqlite3_vtab *table) {
    free(table);
    return SQLITE_OK;
}

static int files_best_index(sqlite3_vtab *table, sqlite3_index_info *info) {
    (void)table;
    unsigned embedded_columns = 1U << WIDTH | 1U << HEIGHT | 1U << VEC | 1U << FAULT;
    info->idxNum = info->colUsed & embedded_columns ? PLAN_EMBED : PLAN_LIST;
    int given = ts_host_use_arguments(info, SOURCE, ARGUMENT_COUNT);
    if (given > 0) {
        /* Costly, so that a join scans it once, in the outer loop. */
        info->estimatedCost = 1e9;
        info->estimatedRows = 1000;
    }
    return given < 0 ? SQLITE_CONSTRAINT : SQLITE_OK;
}

static int files_open(sqlite3_vtab *table, sqlite3_vtab_cursor **out) {
    (void)table;
    files_cursor *cursor = calloc(1, sizeof *cursor);
    if (!cursor)
        return SQLITE_NOMEM;
    *out = &cursor->base;
    return SQLITE_OK;
}

static void clear(files_cursor *cursor) {
    ts_stream_free(cursor->stream);
    ts_source_free(cursor->source);
    for (int i = 0; i < ARGUMENT_COUNT; i++)
        sqlite3_value_free(cursor->arguments[i]);
    *cursor = (files_cursor){.base = cursor->base};
}

static int files_close(sqlite3_vtab_cursor *base) {
    clear((files_cursor *)base);
    free(base);
    return SQLITE_OK;
}

static ts_status skip_embedding(void *context, ts_item *item, ts_error *error) {
    (void)context, (void)error;
    item->need = TS_ITEM_UNCHANGED;
    return TS_OK;
}

static ts_status start(files_cursor *cursor, int plan, int argc, sqlite3_value **argv,
                       ts_error *error) {
    const ts_connection *connection = ((files_table *)cursor->base.pVtab)->connection;
    if (argc == 0)
        return ts_fail(error, TS_INVALID, "needs a CSV file or a folder: texsim_files('a.csv')");
    for (int i = 0; i < argc; i++) {
        if (sqlite3_value_type(argv[i]) == SQLITE_NULL)
            return TS_OK;
        cursor->arguments[i] = sqlite3_value_dup(argv[i]);
        if (!cursor->arguments[i])
            return ts_no_memory(error);
    }
    const char *path;
    ts_options options;
    ts_stream_settings settings;
    TS_TRY(ts_value_path(argv[0], &path, error));
    TS_TRY(ts_value_options(argc > 1 ? argv[1] : NULL, &options, error));
    ts_embed_read_options(TS_EMBED_GABOR, &options, &settings.embedding);
    ts_stream_read_options(&options, false, &settings);
    TS_TRY(ts_options_finish(&options, error));
    TS_TRY(ts_source_open(connection, path, &settings.csv, &cursor->source, error));
    TS_TRY(ts_stream_open(connection, cursor->source, &settings,
                          plan == PLAN_LIST ? skip_embedding : NULL, NULL, &cursor->stream, error));
    return ts_stream_next(cursor->stream, &cursor->item, error);
}

static int files_filter(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int argc,
                        sqlite3_value **argv) {
    (void)plan_text;
    files_cursor *cursor = (files_cursor *)base;
    ts_error error;
    clear(cursor);
    return ts_host_report(&base->pVtab->zErrMsg, name, start(cursor, plan, argc, argv, &error),
                          &error);
}

static int files_next(sqlite3_vtab_cursor *base) {
    files_cursor *cursor = (files_cursor *)base;
    ts_error error;
    ts_status status = ts_stream_next(cursor->stream, &cursor->item, &error);
    return ts_host_report(&base->pVtab->zErrMsg, name, status, &error);
}

static int files_eof(sqlite3_vtab_cursor *base) {
    return ((files_cursor *)base)->item == NULL;
}

static void result_text_or_null(sqlite3_context *context, const ts_buffer *text) {
    if (text->size > 0)
        sqlite3_result_text64(context, (const char *)text->data, text->size, SQLITE_TRANSIENT,
                              SQLITE_UTF8);
}

static int files_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
    const files_cursor *cursor = (files_cursor *)base;
    const ts_entry *entry = &cursor->item->entry;
    const ts_embedding *embedding = &cursor->item->embedding;
    bool embedded = entry->fault.size == 0 && cursor->item->need == TS_ITEM_EMBED;
    if (column == LINE)
        sqlite3_result_int64(context, entry->line);
    else if (column == PATH)
        result_text_or_null(context, &entry->path);
    else if (column == FIELDS)
        result_text_or_null(context, &entry->fields);
    else if (column == FAULT)
        result_text_or_null(context, &entry->fault);
    else if ((column == WIDTH || column == HEIGHT) && embedded)
        sqlite3_result_int64(context, column == WIDTH ? embedding->width : embedding->height);
    else if (column == VEC && embedded)
        sqlite3_result_blob64(context, embedding->vector.data, embedding->vector.size,
                              SQLITE_TRANSIENT);
    else if (column >= SOURCE && cursor->arguments[column - SOURCE])
        sqlite3_result_value(context, cursor->arguments[column - SOURCE]);
    return SQLITE_OK;
}

static int files_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *out) {
    *out = ((files_cursor *)base)->item->entry.line;
    return SQLITE_OK;
}

const sqlite3_module ts_files_module = {
    .xConnect = files_connect,
    .xBestIndex = files_best_index,
    .xDisconnect = files_disconnect,
    .xOpen = files_open,
    .xClose = files_close,
    .xFilter = files_filter,
    .xNext = files_next,
    .xEof = files_eof,
    .xColumn = files_column,
    .xRowid = files_rowid,
};
