/* texsim_import. */
#include "host/functions.h"
#include "host/values.h"
#include "library/embedding.h"
#include "library/import/indexes.h"
#include "library/import/path_style.h"
#include "library/import/prune.h"
#include "library/import/repair.h"
#include "library/import/writer.h"
#include "library/search/cover_pass.h"
#include "library/search/upkeep.h"
#include "os/progress.h"

typedef struct {
    ts_connection *connection;

    /* The options. */
    ts_library library;
    ts_stream_settings settings;
    ts_buffer embedding_options;
    ts_index_choice indexes;
    ts_path_style path_style;
    ts_upkeep upkeep;
    bool prune;

    ts_schema_found found;
    ts_source *source;
    ts_origin origin;
    ts_batch batch;
    ts_moves moves;
    ts_writer writer;
    ts_picture_notes notes;
    ts_report report;
} importer;

static ts_status read_options(importer *self, const ts_call *call, ts_error *error) {
    ts_options options;
    TS_TRY(ts_value_options(call->argc > 1 ? call->argv[1] : NULL, &options, error));
    TS_TRY(ts_embedding_read_options(&options, &self->settings.embedding, &self->embedding_options,
                                     error));
    TS_TRY(ts_library_open(self->connection->db, &options, &self->library, error));
    ts_indexes_read_options(&options, &self->indexes);
    ts_upkeep_read_options(&options, &self->upkeep);
    self->path_style = ts_path_style_read_option(&options);
    ts_option_switch(&options, "prune", &self->prune);
    ts_stream_read_options(&options, ts_stderr_is_terminal(), &self->settings);
    return ts_options_finish(&options, error);
}

static ts_status examine_library(importer *self, ts_error *error) {
    TS_TRY(ts_library_repair(&self->library, error));
    TS_TRY(ts_schema_check(&self->library, &self->found, error));
    if (self->found.table || self->found.settings)
        return TS_OK;
    return ts_indexes_check_unused(&self->library, error);
}

static ts_status open_source(importer *self, const char *path, ts_error *error) {
    TS_TRY(ts_source_find(self->connection, path, &self->source, error));
    self->origin = (ts_origin){.library = &self->library, .source = self->source};
    ts_list_history history = {0};
    ts_status status = ts_origin_history(&self->origin, &self->found, &history, error);
    if (status == TS_OK)
        status = ts_source_open(self->source, &self->settings.source, &history,
                                &self->report.warnings, error);
    ts_buffer_free(&history.placement.root);
    return status;
}

/* white=auto means the library's white once it has vectors, and is otherwise drawn from the files.
 */
static ts_status settle_white(importer *self, ts_error *error) {
    ts_reading *reading = &self->settings.embedding.reading;
    bool black_given = reading->has_black;
    ts_embed_settings remembered = {0};
    int64_t has_vectors = 0;
    if (self->found.table)
        TS_TRY(ts_library_integer(&self->library, "SELECT 1 FROM images WHERE vec NOTNULL", NULL,
                                  &has_vectors, error));
    if (has_vectors)
        TS_TRY(ts_embedding_load(&self->library, &remembered, error));
    if (remembered.reading.has_white) {
        reading->auto_white = false;
        reading->has_white = true;
        reading->white = remembered.reading.white;
        if (!black_given) {
            reading->has_black = remembered.reading.has_black;
            reading->black = remembered.reading.black;
        }
    } else {
        TS_TRY(ts_settle_white(self->connection, self->source, reading, error));
    }
    return ts_embedding_write_white(reading, reading->has_black && !black_given,
                                    &self->embedding_options, error);
}

static ts_status leave_out_knn_if_sparse(importer *self, ts_error *error) {
    if (ts_embed_kind(&self->settings.embedding).element != TS_SPARSE)
        return TS_OK;
    if (self->indexes.chosen && self->indexes.wanted[TS_LIBRARY_KNN])
        return ts_fail(error, TS_INVALID,
                       "this method's vectors are sparse, and texsim_knn holds dense ones; "
                       "use index=lsh or index=none");
    self->indexes.wanted[TS_LIBRARY_KNN] = false;
    return TS_OK;
}

/* Brings the schema up to date and into step, all or nothing. */
static ts_status set_up(void *context, ts_error *error) {
    importer *self = context;
    const ts_library *library = &self->library;
    /* A write comes first: SQLite waits for a busy database only if we hold no read lock. */
    if (self->found.errors)
        TS_TRY(ts_library_script(library, "DELETE FROM images_errors WHERE 0", error));
    TS_TRY(ts_schema_create(library, &self->found, error));
    TS_TRY(ts_embedding_settle(library, ts_buffer_text(&self->embedding_options),
                               &self->settings.embedding, error));
    TS_TRY(leave_out_knn_if_sparse(self, error));
    TS_TRY(ts_indexes_set_up(library, &self->indexes, ts_source_count(self->source), error));
    TS_TRY(ts_upkeep_set_up(library, &self->settings.embedding, &self->upkeep, error));
    if (self->indexes.has_cache_mb)
        TS_TRY(ts_upkeep_limit_caches(library, self->indexes.cache_mb, error));
    TS_TRY(ts_path_style_apply(library, self->path_style, error));
    TS_TRY(ts_origin_register(&self->origin, error));
    TS_TRY(ts_picture_notes_load(&self->notes, library, error));
    self->moves = (ts_moves){.origin = &self->origin};
    self->writer =
        (ts_writer){.origin = &self->origin, .batch = &self->batch, .report = &self->report};
    if (self->prune && self->found.table)
        self->writer.moves = &self->moves;
    return ts_writer_prepare(&self->writer, error);
}

static ts_status store_files(importer *self, ts_error *error) {
    ts_stream_screen *screen = self->found.table ? ts_writer_screen : NULL;
    ts_stream *stream = NULL;
    ts_status status = ts_stream_open(self->connection, self->source, &self->settings, screen,
                                      &self->writer, &self->notes, &stream, error);
    if (status == TS_OK)
        status = ts_writer_store_all(&self->writer, stream, error);
    if (status == TS_OK && self->report.imported > 0)
        status = ts_picture_notes_save(&self->notes, &self->library, error);
    ts_stream_free(stream);
    TS_TRY(ts_batch_close(&self->batch, status, error));
    return ts_picture_notes_warn(&self->notes, " (import into a new table to change this)",
                                 &self->report.warnings, error);
}

static ts_status prune(void *context, ts_error *error) {
    importer *self = context;
    TS_TRY(ts_library_script(&self->library, "DELETE FROM images_errors WHERE 0", error));
    return ts_prune(&self->origin, &self->connection->cancel, &self->report, error);
}

/* Adds what search=scales or search=regions stores. */
static ts_status cover(importer *self, ts_error *error) {
    ts_cover_request request = {
        self->connection,
        &self->library,
        &self->settings.embedding,
        self->upkeep.coverage,
        self->settings.threads,
        self->settings.progress,
        ts_buffer_text(&self->origin.name),
        &self->batch,
    };
    ts_cover_counts counts = {0};
    ts_status status = ts_cover_library(&request, &counts, error);
    TS_TRY(ts_batch_close(&self->batch, status, error));
    self->report.regions = counts.regions;
    if (counts.failed == 0)
        return TS_OK;
    ts_buffer *first = &self->report.first_error;
    if (self->report.failed == 0)
        TS_TRY(ts_library_query(&self->library,
                                "SELECT printf('''%s'': %s', path, error) FROM images_errors "
                                "WHERE source = ?1 ORDER BY rowid",
                                request.source, first, error));
    self->report.failed += counts.failed;
    return TS_OK;
}

static ts_status import(importer *self, const ts_call *call, ts_error *error) {
    const char *path;
    TS_TRY(ts_value_path(call->argv[0], &path, error));
    TS_TRY(read_options(self, call, error));
    TS_TRY(examine_library(self, error));
    TS_TRY(open_source(self, path, error));
    if (self->settings.embedding.reading.auto_white)
        TS_TRY(settle_white(self, error));
    TS_TRY(ts_batch_atomically(&self->batch, set_up, self, error));
    TS_TRY(store_files(self, error));
    if (self->prune)
        TS_TRY(ts_batch_atomically(&self->batch, prune, self, error));
    else
        TS_TRY(ts_count_missing(&self->origin, &self->connection->cancel, &self->report, error));
    return cover(self, error);
}

static void importer_free(importer *self) {
    ts_writer_free(&self->writer);
    ts_moves_free(&self->moves);
    ts_origin_free(&self->origin);
    ts_source_free(self->source);
    ts_picture_notes_free(&self->notes);
    ts_report_free(&self->report);
    ts_buffer_free(&self->embedding_options);
}

ts_status ts_fn_import(const ts_call *call, ts_error *error) {
    sqlite3 *db = call->connection->db;
    sqlite3_int64 last_rowid = sqlite3_last_insert_rowid(db);
    importer self = {.connection = call->connection, .batch = ts_batch_start(db)};
    ts_buffer result = {0};
    ts_status status = import(&self, call, error);
    if (status == TS_OK) {
        ts_warnings_show(&self.report.warnings);
        status = ts_report_json(&self.report, &self.library, &result, error);
    }
    importer_free(&self);
    sqlite3_set_last_insert_rowid(db, last_rowid);
    if (status == TS_HOST && (error->host_code & 0xFF) == SQLITE_BUSY)
        ts_error_set(error, "%s; set PRAGMA busy_timeout and import again to resume",
                     error->message);
    return ts_result_text(call->context, status, &result);
}
