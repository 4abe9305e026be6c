#include "library/import/prune.h"

#include <string.h>

enum { ADD_GONE, ALL_GONE, STATEMENT_COUNT };
enum { COST_OF_A_FILE = 4096 };

static const char *const sql[STATEMENT_COUNT] = {
    [ADD_GONE] = "INSERT OR IGNORE INTO gone VALUES (?1)",
    [ALL_GONE] = "SELECT id FROM gone",
};

typedef struct {
    ts_origin *origin;
    const ts_cancel *cancel;
    bool removes;
    int64_t present, gone, spared;
    ts_scratch doomed;
    ts_buffer folder;    /* of the last file that was gone */
    bool unmounted;      /* whether that folder seems so */
    ts_buffer remaining; /* the part of it that exists */
    ts_buffer example;   /* the first folder that was spared */
} pruner;

static ts_status stop_at_first(void *context, const char *name, bool is_folder, ts_error *error) {
    (void)context, (void)name, (void)is_folder, (void)error;
    return TS_INTERRUPTED;
}

static bool has_entries(const char *folder) {
    ts_error ignored;
    return ts_folder_list(folder, stop_at_first, NULL, &ignored) == TS_INTERRUPTED;
}

/* An unmounted drive leaves an empty folder, or none. Deleting a folder's files or the folder looks
 * the same, and is believed only inside the source's own tree, with a sign of life above. */
static ts_status seems_unmounted(pruner *self, bool *out, ts_error *error) {
    const ts_buffer *tree = &ts_source_placement(self->origin->source)->root;
    const char *folder = ts_buffer_text(&self->folder);
    *out = !has_entries(folder);
    if (!*out || !ts_path_lies_in(folder, ts_buffer_text(tree), tree->size))
        return TS_OK;
    ts_buffer *remaining = &self->remaining;
    TS_TRY(ts_buffer_assign_text(remaining, folder, error));
    while (remaining->size > tree->size && ts_path_is_gone(ts_buffer_text(remaining)))
        ts_buffer_truncate(remaining, ts_path_parent_size(folder, remaining->size));
    *out = remaining->size < self->folder.size && !has_entries(ts_buffer_text(remaining));
    return TS_OK;
}

static ts_status examine(void *context, int64_t id, const char *path, ts_error *error) {
    pruner *self = context;
    TS_TRY(
        ts_cancel_step(self->cancel, (size_t)(self->present + self->gone), COST_OF_A_FILE, error));
    if (!ts_path_is_gone(path)) {
        self->present++;
        return TS_OK;
    }
    self->gone++;
    if (!self->removes)
        return TS_OK;
    size_t size = ts_path_parent_size(path, strlen(path));
    if (size != self->folder.size || strncmp(path, ts_buffer_text(&self->folder), size) != 0) {
        TS_TRY(ts_buffer_assign(&self->folder, path, size, error));
        TS_TRY(seems_unmounted(self, &self->unmounted, error));
    }
    if (!self->unmounted)
        return ts_scratch_run(&self->doomed, ADD_GONE, &(ts_scratch_value){.number = id}, NULL,
                              error);
    self->spared++;
    return self->spared == 1 ? ts_buffer_assign(&self->example, path, size, error) : TS_OK;
}

/* Looks for the files, unless this run has met one for each of the source's rows. */
static ts_status survey(pruner *self, ts_report *report, ts_error *error) {
    int64_t rows;
    TS_TRY(ts_origin_count(self->origin, &rows, error));
    if (rows != report->imported + report->unchanged + report->moved)
        TS_TRY(ts_origin_each(self->origin, examine, self, error));
    report->missing = self->gone;
    return TS_OK;
}

ts_status ts_count_missing(ts_origin *origin, const ts_cancel *cancel, ts_report *report,
                           ts_error *error) {
    pruner self = {.origin = origin, .cancel = cancel};
    return survey(&self, report, error);
}

static ts_status remove_doomed(pruner *self, sqlite3_stmt *remove, ts_report *report,
                               ts_error *error) {
    sqlite3 *db = self->origin->library->db;
    sqlite3_stmt *row;
    TS_TRY(ts_scratch_run(&self->doomed, ALL_GONE, NULL, &row, error));
    while (row) {
        int code = sqlite3_bind_int64(remove, 1, sqlite3_column_int64(row, 0));
        if (code == SQLITE_OK)
            code = sqlite3_step(remove);
        TS_TRY(ts_host_check(db, code, error));
        int removed = sqlite3_changes(db);
        sqlite3_reset(remove);
        report->removed += removed;
        report->missing -= removed;
        TS_TRY(ts_scratch_next(&self->doomed, &row, error));
    }
    return TS_OK;
}

static ts_status prune(pruner *self, ts_report *report, ts_error *error) {
    const ts_library *library = self->origin->library;
    TS_TRY(ts_scratch_open(&self->doomed, "CREATE TABLE gone(id INTEGER PRIMARY KEY)", sql,
                           STATEMENT_COUNT, error));
    TS_TRY(survey(self, report, error));
    if (self->gone > 0 && self->present <= report->added)
        return ts_warn(
            &report->warnings, error,
            "prune=on removed nothing, because none of this source's earlier files is "
            "there, as when a drive is not mounted; DELETE the rows if they are gone for "
            "good");
    if (self->spared > 0)
        TS_TRY(
            ts_warn(&report->warnings, error,
                    "prune=on kept %lld of the rows, because folders such as '%.600s' are empty "
                    "or absent, as when a drive is not mounted; DELETE the rows if they are gone "
                    "for good",
                    (long long)self->spared, ts_buffer_text(&self->example)));
    sqlite3_stmt *remove = NULL;
    ts_status status =
        ts_library_prepare(library, "DELETE FROM images WHERE id = ?1", &remove, error);
    if (status == TS_OK)
        status = remove_doomed(self, remove, report, error);
    sqlite3_finalize(remove);
    if (status != TS_OK || report->removed + report->moved == 0)
        return status;
    return ts_library_script(
        library, "DELETE FROM images_import_paths WHERE path NOT IN (SELECT path FROM images)",
        error);
}

ts_status ts_prune(ts_origin *origin, const ts_cancel *cancel, ts_report *report, ts_error *error) {
    pruner self = {.origin = origin, .cancel = cancel, .removes = true};
    ts_status status = prune(&self, report, error);
    ts_scratch_close(&self.doomed);
    ts_buffer_free(&self.folder);
    ts_buffer_free(&self.remaining);
    ts_buffer_free(&self.example);
    return status;
}
