/* texsim_tune(field [, options]). */
#include "host/functions.h"
#include "host/values.h"
#include "learn/learn.h"
#include "library/batch.h"
#include "library/search/tuned.h"
#include "library/tune/field.h"

static const char *const NOTES[] = {
    [TS_NO_BETTER_THAN_CHANCE] = "nothing gained: these labels cannot be told from random ones, so "
                                 "the library is not tuned; label more rows, or check the labels",
    [TS_NO_BETTER_THAN_PLAIN] = "nothing gained: the vectors find these labels as well without a "
                                "lens, so the library is not tuned",
};

typedef struct {
    ts_library library;
    ts_buffer lens; /* with no data, the library is to have none */
} change;

static ts_status store_lens(const ts_library *library, const ts_buffer *lens, ts_error *error) {
    sqlite3_stmt *insert;
    TS_TRY(ts_library_script(library,
                             "CREATE TABLE IF NOT EXISTS images_settings(key TEXT PRIMARY KEY, "
                             "value TEXT) WITHOUT ROWID",
                             error));
    TS_TRY(ts_library_prepare(
        library, "REPLACE INTO images_settings(key, value) VALUES ('lens', ?)", &insert, error));
    int code = sqlite3_bind_blob64(insert, 1, lens->data, lens->size, SQLITE_STATIC);
    if (code == SQLITE_OK)
        code = sqlite3_step(insert);
    ts_status status = ts_host_check(library->db, code, error);
    sqlite3_finalize(insert);
    return status;
}

static ts_status make_change(void *context, ts_error *error) {
    const change *self = context;
    bool has_settings;
    TS_TRY(ts_library_has(&self->library, "_settings", &has_settings, error));
    if (self->lens.data)
        TS_TRY(store_lens(&self->library, &self->lens, error));
    else if (has_settings)
        TS_TRY(ts_library_set(&self->library, "lens", NULL, error));
    return ts_tuned_index_rebuild(&self->library, error);
}

static ts_status commit(change *self, ts_error *error) {
    sqlite3 *db = self->library.db;
    const sqlite3_int64 last_rowid = sqlite3_last_insert_rowid(db);
    ts_batch batch = ts_batch_start(db);
    ts_status status = ts_batch_atomically(&batch, make_change, self, error);
    sqlite3_set_last_insert_rowid(db, last_rowid);
    return status;
}

static void report_result(sqlite3_context *context, const ts_learn_report *report) {
    const ts_lens_record *record = &report->record;
    const bool tuned = report->outcome == TS_LEARNED;
    char json[512]; /* SQLite's printf ignores the locale */
    sqlite3_snprintf(
        sizeof json, json,
        "{\"tuned\":%s,\"rows\":%llu,\"labels\":%u,\"before\":%.1f,\"after\":%.1f%s%s%s}",
        tuned ? "true" : "false", (sqlite3_uint64)record->rows, record->labels,
        (double)record->before, (double)record->after, tuned ? "" : ",\"note\":\"",
        tuned ? "" : NOTES[report->outcome], tuned ? "" : "\"");
    sqlite3_result_text(context, json, -1, SQLITE_TRANSIENT);
}

static ts_status tune(const ts_call *call, ts_span field, const ts_learn_settings *settings,
                      change *self, ts_error *error) {
    ts_examples examples = {0};
    ts_learn_report report;
    ts_status status = ts_read_labelled_rows(&self->library, field, &examples, error);
    if (status == TS_OK)
        status = ts_learn(&examples, settings, call->connection->cpu, &call->connection->cancel,
                          &self->lens, &report, error);
    ts_examples_free(&examples);
    TS_TRY(status);
    if (report.outcome != TS_LEARNED)
        ts_buffer_free(&self->lens);
    TS_TRY(commit(self, error));
    report_result(call->context, &report);
    return TS_OK;
}

ts_status ts_fn_tune(const ts_call *call, ts_error *error) {
    ts_span field;
    ts_options options;
    ts_learn_settings settings;
    change self = {0};
    bool undo = false;
    TS_TRY(ts_value_text(call->argv[0], "the name of a field, as in texsim_tune('label')", &field,
                         error));
    TS_TRY(ts_value_options(call->argc > 1 ? call->argv[1] : NULL, &options, error));
    TS_TRY(ts_library_open(call->connection->db, &options, &self.library, error));
    ts_option_switch(&options, "undo", &undo);
    ts_learn_read_options(&options, &settings);
    TS_TRY(ts_options_finish(&options, error));
    TS_TRY(ts_library_require(&self.library, error));
    if (undo) {
        TS_TRY(commit(&self, error));
        sqlite3_result_text(call->context, "{\"tuned\":false}", -1, SQLITE_STATIC);
        return TS_OK;
    }
    ts_status status = tune(call, field, &settings, &self, error);
    ts_buffer_free(&self.lens);
    return status;
}
