#include "library/import/path_style.h"

#include "base/bytes.h"
#include "library/import/scratch.h"
#include "library/paths.h"

enum { ADD_CHANGE, ALL_CHANGES, STATEMENT_COUNT };

static const char *const sql[STATEMENT_COUNT] = {
    [ADD_CHANGE] = "INSERT OR IGNORE INTO changes VALUES (?1, ?2)",
    [ALL_CHANGES] = "SELECT old, new FROM changes",
};

static const char all_paths[] =
    "SELECT path FROM images "
    "UNION ALL SELECT source FROM images_errors UNION ALL SELECT path FROM images_import_sources "
    "UNION ALL SELECT root FROM images_import_sources";

/* Each changes ?1 to ?2. */
static const char *const updates[] = {
    "UPDATE images SET path = ?2 WHERE path = ?1",
    ("UPDATE OR REPLACE images_import_paths SET path = ?2 "
     "WHERE source IN (SELECT id FROM images_import_sources) AND path = ?1"),
    "UPDATE OR REPLACE images_import_sources SET path = ?2 WHERE path = ?1",
    "UPDATE images_import_sources SET root = ?2 WHERE root = ?1",
    "UPDATE images_errors SET source = ?2 WHERE source = ?1",
};

typedef struct {
    const ts_library *library;
    ts_buffer old_base, new_base; /* one of them is empty */
    ts_buffer old_path, real, new_path;
    ts_scratch changes;
} converter;

ts_path_style ts_path_style_read_option(ts_options *options) {
    static const char *const names[] = {"absolute", "relative"};
    size_t index;
    if (!ts_option_choice(options, "paths", names, &index))
        return TS_PATHS_AS_BEFORE;
    return index == 0 ? TS_PATHS_ABSOLUTE : TS_PATHS_RELATIVE;
}

static ts_status plan_change(converter *self, sqlite3_stmt *row, ts_error *error) {
    TS_TRY(ts_column_text(row, 0, &self->old_path, error));
    const char *old_path = ts_buffer_text(&self->old_path);
    if (!*old_path)
        return TS_OK;
    TS_TRY(ts_path_from_stored(&self->old_base, old_path, &self->real, error));
    TS_TRY(ts_path_to_stored(&self->new_base, ts_buffer_text(&self->real), &self->new_path, error));
    ts_scratch_value values[] = {{.text = old_path}, {.text = ts_buffer_text(&self->new_path)}};
    return ts_scratch_run(&self->changes, ADD_CHANGE, values, NULL, error);
}

static ts_status plan_changes(converter *self, ts_error *error) {
    sqlite3_stmt *rows = NULL;
    int code = SQLITE_DONE;
    TS_TRY(ts_scratch_open(&self->changes,
                           "CREATE TABLE changes(old PRIMARY KEY, new) WITHOUT ROWID", sql,
                           STATEMENT_COUNT, error));
    ts_status status = ts_library_prepare(self->library, all_paths, &rows, error);
    while (status == TS_OK && (code = sqlite3_step(rows)) == SQLITE_ROW)
        status = plan_change(self, rows, error);
    if (status == TS_OK)
        status = ts_host_check(self->library->db, code, error);
    sqlite3_finalize(rows);
    return status;
}

static ts_status make_changes(converter *self, sqlite3_stmt *update, ts_error *error) {
    sqlite3_stmt *change;
    TS_TRY(ts_scratch_run(&self->changes, ALL_CHANGES, NULL, &change, error));
    while (change) {
        int code = sqlite3_bind_value(update, 1, sqlite3_column_value(change, 0));
        if (code == SQLITE_OK)
            code = sqlite3_bind_value(update, 2, sqlite3_column_value(change, 1));
        if (code == SQLITE_OK)
            code = sqlite3_step(update);
        TS_TRY(ts_host_check(self->library->db, code, error));
        sqlite3_reset(update);
        TS_TRY(ts_scratch_next(&self->changes, &change, error));
    }
    return TS_OK;
}

static ts_status convert(converter *self, ts_path_style style, ts_error *error) {
    const ts_library *library = self->library;
    TS_TRY(ts_library_base(library, &self->old_base, error));
    if (style == TS_PATHS_RELATIVE) {
        TS_TRY(ts_database_folder(library->db, library->schema, &self->new_base, error));
        if (self->new_base.size == 0)
            return ts_fail(
                error, TS_INVALID,
                "paths=relative needs a database in a file, whose folder the paths start at");
    }
    TS_TRY(ts_library_set(library, "paths", style == TS_PATHS_RELATIVE ? "relative" : NULL, error));
    if (self->old_base.size == self->new_base.size)
        return TS_OK;
    TS_TRY(plan_changes(self, error));
    ts_status status = TS_OK;
    for (size_t i = 0; i < TS_COUNT(updates) && status == TS_OK; i++) {
        sqlite3_stmt *update = NULL;
        status = ts_library_prepare(library, updates[i], &update, error);
        if (status == TS_OK)
            status = make_changes(self, update, error);
        sqlite3_finalize(update);
    }
    return status;
}

ts_status ts_path_style_apply(const ts_library *library, ts_path_style style, ts_error *error) {
    if (style == TS_PATHS_AS_BEFORE)
        return TS_OK;
    converter self = {.library = library};
    ts_status status = convert(&self, style, error);
    ts_scratch_close(&self.changes);
    ts_buffer_free(&self.old_base);
    ts_buffer_free(&self.new_base);
    ts_buffer_free(&self.old_path);
    ts_buffer_free(&self.real);
    ts_buffer_free(&self.new_path);
    return status;
}
