/* texsim_import. */
#include <stdio.h>

#include "functions.h"
#include "import/batch.h"
#include "import/embedding.h"
#include "import/schema.h"
#include "import/stream.h"
#include "util/progress.h"
#include "values.h"

/* A batch is measured in work and not in time, so that its rows, and with them the indexes' stored
 * form, are the same at any thread count. A row costs 1, and 1 more for each PIXELS_PER_UNIT.
 * Batches double from the first size to the last, which is a few seconds' work. */
enum { PIXELS_PER_UNIT = 1 << 15, FIRST_BATCH = 64, LAST_BATCH = 8192 };

enum { FIND, STORE, STORE_FIELDS, STORE_FAULT, STATEMENT_COUNT };

/* Each parameter has one meaning in all the statements. */
enum { PATH = 1, FIELDS, SIZE, MTIME, WIDTH, HEIGHT, VEC, LINE, FAULT, SOURCE };

static const char *const sql[STATEMENT_COUNT] = {
    [FIND] = "SELECT ?2 IS NULL OR fields IS ?2 FROM images "
             "WHERE path = ?1 AND size = ?3 AND mtime_ns = ?4 AND vec IS NOT NULL",
    [STORE] = "INSERT INTO images(path, fields, size, mtime_ns, width, height, vec) "
              "VALUES (?1, coalesce(?2, '{}'), ?3, ?4, ?5, ?6, ?7) ON CONFLICT(path) DO UPDATE SET "
              "fields = coalesce(?2, fields), size = ?3, mtime_ns = ?4, width = ?5, height = ?6, "
              "vec = ?7",
    [STORE_FIELDS] = "UPDATE images SET fields = ?2 WHERE path = ?1",
    [STORE_FAULT] = "INSERT INTO images_errors(line, path, error, source) VALUES (?8, ?1, ?9, ?10)",
};

typedef struct {
    ts_library library;
    ts_stream_settings settings;
    ts_buffer embedding_options;
    unsigned indexes;
    bool indexes_chosen;
    ts_schema_found found;

    ts_source *source;
    ts_stream *stream;
    sqlite3_stmt *statements[STATEMENT_COUNT];
    ts_batch batch;
    long long imported, unchanged, failed;
} importer;

static ts_status read_options(importer *self, const ts_call *call, ts_error *error) {
    static const struct {
        const char *name;
        unsigned indexes;
    } choices[] = {
        {"both", TS_WANT_LSH | TS_WANT_KNN},
        {"lsh", TS_WANT_LSH},
        {"knn", TS_WANT_KNN},
        {"none", 0},
    };
    ts_options options;
    size_t choice = 0;
    TS_TRY(ts_value_options(call->argc > 1 ? call->argv[1] : NULL, &options, error));
    TS_TRY(ts_embedding_read_options(&options, &self->settings.embedding, &self->embedding_options,
                                     error));
    ts_option_text(&options, "table", self->library.table, sizeof self->library.table);
    self->indexes_chosen = ts_option_choice(&options, "index", choices, &choice);
    self->indexes = choices[choice].indexes;
    ts_stream_read_options(&options, ts_stderr_is_terminal(), &self->settings);
    return ts_options_finish(&options, error);
}

static ts_status set_up(void *context, ts_error *error) {
    importer *self = context;
    const ts_library *library = &self->library;
    /* A write comes first: SQLite waits for a busy database only if we hold no read lock. */
    if (self->found.errors)
        TS_TRY(ts_library_query(library, "DELETE FROM main.images_errors WHERE source = ?1",
                                ts_source_name(self->source), NULL, error));
    TS_TRY(ts_schema_create_tables(library, error));
    if (!self->found.table) /* what a dropped table left behind */
        TS_TRY(ts_library_script(library, "DELETE FROM images_settings; DELETE FROM images_errors",
                                 error));
    TS_TRY(ts_embedding_settle(library, (const char *)self->embedding_options.data,
                               &self->settings.embedding, error));
    if (ts_embed_kind(&self->settings.embedding).element == TS_SPARSE) {
        if (self->indexes_chosen && (self->indexes & TS_WANT_KNN))
            return ts_fail(error, TS_INVALID,
                           "this method's vectors are sparse, and texsim_knn holds dense ones; "
                           "use index=lsh or index=none");
        self->indexes &= ~(unsigned)TS_WANT_KNN;
    }
    TS_TRY(ts_schema_create_indexes(library, self->indexes, error));
    for (size_t i = 0; i < STATEMENT_COUNT; i++)
        TS_TRY(ts_library_prepare(library, sql[i], &self->statements[i], error));
    return TS_OK;
}

static int bind_text_or_null(sqlite3_stmt *statement, int parameter, const ts_buffer *text) {
    return sqlite3_bind_text64(statement, parameter, text->size ? (const char *)text->data : NULL,
                               text->size, SQLITE_STATIC, SQLITE_UTF8);
}

static int bind(const importer *self, sqlite3_stmt *statement, int parameter, const ts_item *item) {
    const ts_entry *entry = &item->entry;
    const ts_embedding *embedding = &item->embedding;
    switch (parameter) {
    case PATH:
        return bind_text_or_null(statement, parameter, &entry->path);
    case FIELDS: /* a folder or a bare list leaves alone the fields that a row has */
        return ts_source_has_fields(self->source)
                   ? bind_text_or_null(statement, parameter, &entry->fields)
                   : SQLITE_OK;
    case SIZE:
        return sqlite3_bind_int64(statement, parameter, entry->facts.size);
    case MTIME:
        return sqlite3_bind_int64(statement, parameter, entry->facts.mtime_ns);
    case WIDTH:
        return sqlite3_bind_int64(statement, parameter, embedding->width);
    case HEIGHT:
        return sqlite3_bind_int64(statement, parameter, embedding->height);
    case VEC:
        return sqlite3_bind_blob64(statement, parameter, embedding->vector.data,
                                   embedding->vector.size, SQLITE_STATIC);
    case LINE:
        return sqlite3_bind_int64(statement, parameter, entry->line);
    case FAULT:
        return bind_text_or_null(statement, parameter, &entry->fault);
    default:
        return sqlite3_bind_text(statement, parameter, ts_source_name(self->source), -1,
                                 SQLITE_STATIC);
    }
}

/* `answer` becomes the first value, or -1 if there is no row. */
static ts_status execute(const importer *self, int which, const ts_item *item, int *answer,
                         ts_error *error) {
    sqlite3_stmt *statement = self->statements[which];
    int code = SQLITE_OK;
    for (int i = sqlite3_bind_parameter_count(statement); i > 0 && code == SQLITE_OK; i--)
        code = bind(self, statement, i, item);
    if (code == SQLITE_OK)
        code = sqlite3_step(statement);
    *answer = code == SQLITE_ROW ? sqlite3_column_int(statement, 0) : -1;
    ts_status status = ts_host_check(self->library.db, code, error);
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
    return status;
}

static ts_status screen(void *context, ts_item *item, ts_error *error) {
    int same_fields;
    TS_TRY(execute(context, FIND, item, &same_fields, error));
    if (same_fields >= 0)
        item->need = same_fields ? TS_ITEM_UNCHANGED : TS_ITEM_NEW_FIELDS;
    return TS_OK;
}

/* Adds the item's cost to `work`. */
static ts_status store(importer *self, const ts_item *item, uint64_t *work, ts_error *error) {
    int which = STORE;
    if (item->entry.fault.size > 0) {
        which = STORE_FAULT;
        self->failed++;
    } else if (item->need == TS_ITEM_EMBED) {
        *work += (uint64_t)item->embedding.width * item->embedding.height / PIXELS_PER_UNIT;
        self->imported++;
    } else {
        which = STORE_FIELDS;
        self->unchanged++;
    }
    /* Unchanged rows count too, or a few writes among millions of them would wait to the end. */
    *work += item->need != TS_ITEM_UNCHANGED || *work > 0;
    if (item->need == TS_ITEM_UNCHANGED)
        return TS_OK;
    int ignored;
    TS_TRY(ts_batch_open(&self->batch, error));
    return execute(self, which, item, &ignored, error);
}

static ts_status store_all(importer *self, ts_error *error) {
    for (uint64_t work = 0, batch_size = FIRST_BATCH;;) {
        const ts_item *item;
        TS_TRY(ts_stream_next(self->stream, &item, error));
        if (!item)
            return TS_OK;
        TS_TRY(store(self, item, &work, error));
        if (work >= batch_size) {
            TS_TRY(ts_batch_close(&self->batch, TS_OK, error));
            batch_size *= batch_size < LAST_BATCH ? 2 : 1;
            work = 0;
        }
    }
}

static ts_status import(importer *self, const ts_call *call, ts_error *error) {
    const char *path;
    TS_TRY(ts_value_path(call->argv[0], &path, error));
    TS_TRY(read_options(self, call, error));
    TS_TRY(ts_schema_check(&self->library, &self->found, error));
    TS_TRY(ts_source_open(call->connection, path, &self->settings.csv, &self->source, error));
    if (!self->found.table && self->found.settings)
        TS_TRY(ts_schema_renew_orphans(&self->library, error));
    TS_TRY(ts_batch_atomically(&self->batch, set_up, self, error));
    TS_TRY(ts_stream_open(call->connection, self->source, &self->settings, screen, self,
                          &self->stream, error));
    return ts_batch_close(&self->batch, store_all(self, error), error);
}

ts_status ts_fn_import(const ts_call *call, ts_error *error) {
    sqlite3 *db = call->connection->db;
    sqlite3_int64 last_rowid = sqlite3_last_insert_rowid(db);
    importer self = {.library = {db, "images"}, .batch = ts_batch_start(db)};
    ts_status status = import(&self, call, error);
    ts_stream_free(self.stream);
    for (size_t i = 0; i < STATEMENT_COUNT; i++)
        sqlite3_finalize(self.statements[i]);
    ts_source_free(self.source);
    ts_buffer_free(&self.embedding_options);
    sqlite3_set_last_insert_rowid(db, last_rowid);
    if (status == TS_HOST && (error->host_code & 0xFF) == SQLITE_BUSY)
        ts_error_set(error, "%s; set PRAGMA busy_timeout and import again to resume",
                     error->message);
    TS_TRY(status);

    char result[128];
    (void)snprintf(result, sizeof result, "{\"imported\":%lld,\"unchanged\":%lld,\"failed\":%lld}",
                   self.imported, self.unchanged, self.failed);
    sqlite3_result_text(call->context, result, -1, SQLITE_TRANSIENT);
    return TS_OK;
}
