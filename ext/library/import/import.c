/* texsim_import. */
#include <stdio.h>

#include "host/functions.h"
#include "host/values.h"
#include "library/embedding.h"
#include "library/import/schema.h"
#include "library/import/writer.h"
#include "os/progress.h"

typedef struct {
    ts_library library;
    ts_stream_settings settings;
    ts_buffer embedding_options;
    unsigned indexes;
    bool indexes_chosen;
    ts_schema_found found;

    ts_source *source;
    ts_stream *stream;
    ts_batch batch;
    ts_writer writer;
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
    TS_TRY(ts_library_open(call->connection->db, &options, &self->library, error));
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
    self->writer = (ts_writer){.source = self->source, .batch = &self->batch};
    return ts_writer_prepare(&self->writer, library, error);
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
    ts_stream_screen *screen = self->found.table ? ts_writer_screen : NULL;
    TS_TRY(ts_stream_open(call->connection, self->source, &self->settings, screen, &self->writer,
                          &self->stream, error));
    ts_status status = ts_writer_store_all(&self->writer, self->stream, error);
    return ts_batch_close(&self->batch, status, error);
}

ts_status ts_fn_import(const ts_call *call, ts_error *error) {
    sqlite3 *db = call->connection->db;
    sqlite3_int64 last_rowid = sqlite3_last_insert_rowid(db);
    importer self = {.batch = ts_batch_start(db)};
    ts_status status = import(&self, call, error);
    ts_stream_free(self.stream);
    ts_writer_free(&self.writer);
    ts_source_free(self.source);
    ts_buffer_free(&self.embedding_options);
    sqlite3_set_last_insert_rowid(db, last_rowid);
    if (status == TS_HOST && (error->host_code & 0xFF) == SQLITE_BUSY)
        ts_error_set(error, "%s; set PRAGMA busy_timeout and import again to resume",
                     error->message);
    TS_TRY(status);

    char result[128];
    (void)snprintf(result, sizeof result, "{\"imported\":%lld,\"unchanged\":%lld,\"failed\":%lld}",
                   self.writer.imported, self.writer.unchanged, self.writer.failed);
    sqlite3_result_text(call->context, result, -1, SQLITE_TRANSIENT);
    return TS_OK;
}
