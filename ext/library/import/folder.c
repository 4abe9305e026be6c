/* Folders are known by their real paths and listed once each, so links cannot make a loop. */
#include "library/import/folder.h"

#include <stdlib.h>
#include <string.h>

#include "library/import/scratch.h"
#include "os/path.h"

enum { ADD_FOLDER, GET_FOLDER, ADD_FILE, ALL_FILES, STATEMENT_COUNT };
enum { COST_OF_AN_ENTRY = 4096 };

static const char tables[] =
    "CREATE TABLE folders(id INTEGER PRIMARY KEY, path TEXT UNIQUE, label TEXT, glob_state);"
    "CREATE TABLE files(path TEXT, fault TEXT, label TEXT)";

static const char *const sql[STATEMENT_COUNT] = {
    [ADD_FOLDER] = "INSERT OR IGNORE INTO folders(path, label, glob_state) VALUES (?1, ?2, ?3)",
    [GET_FOLDER] = "SELECT path, label, glob_state FROM folders WHERE id = ?1",
    [ADD_FILE] = "INSERT INTO files VALUES (?1, ?2, ?3)",
    [ALL_FILES] = "SELECT path, fault, label FROM files ORDER BY path",
};

struct ts_walk {
    ts_scratch scratch;
    int64_t count;
    sqlite3_stmt *row; /* null before the first file */

    /* Only while listing. */
    const char *root;
    const ts_glob *glob;
    const ts_cancel *cancel;
    size_t entries;
    ts_buffer folder, label; /* of the folder being listed */
    ts_glob_state state;
    ts_buffer entry, real, entry_label;
};

static ts_status add_file(ts_walk *walk, const ts_buffer *path, const char *fault,
                          ts_error *error) {
    ts_scratch_value values[] = {
        {.text = ts_buffer_text(path)}, {.text = fault}, {.text = ts_buffer_text(&walk->label)}};
    walk->count++;
    return ts_scratch_run(&walk->scratch, ADD_FILE, values, NULL, error);
}

/* Lists the folder at `path` as unreadable if that is what `status` says. */
static ts_status note_fault(ts_walk *walk, const ts_buffer *path, ts_status status,
                            ts_error *error) {
    if (status != TS_INVALID)
        return status;
    ts_error fault = *error;
    return add_file(walk, path, fault.message, error);
}

/* Queues walk->real. Outside the root, it is labelled by the link that led to it, `name`. */
static ts_status add_folder(ts_walk *walk, const char *name, ts_glob_state state, ts_error *error) {
    const char *real = ts_buffer_text(&walk->real);
    size_t root_size = strlen(walk->root);
    ts_buffer *label = &walk->entry_label;
    if (ts_path_lies_in(real, walk->root, root_size)) {
        TS_TRY(ts_buffer_assign_text(label, real + root_size + (real[root_size] == '/'), error));
    } else {
        TS_TRY(ts_buffer_assign_text(label, ts_buffer_text(&walk->label), error));
        TS_TRY(ts_path_append(label, name, error));
    }
    ts_scratch_value values[] = {
        {.text = real}, {.text = ts_buffer_text(label)}, {.number = state}};
    return ts_scratch_run(&walk->scratch, ADD_FOLDER, values, NULL, error);
}

static ts_status visit(void *context, const char *name, bool is_folder, ts_error *error) {
    ts_walk *walk = context;
    TS_TRY(ts_cancel_step(walk->cancel, walk->entries++, COST_OF_AN_ENTRY, error));
    ts_glob_state state = ts_glob_step(walk->glob, walk->state, name);
    if (state == 0 || (!is_folder && !ts_glob_matches(walk->glob, state)))
        return TS_OK;
    TS_TRY(ts_buffer_assign(&walk->entry, walk->folder.data, walk->folder.size, error));
    TS_TRY(ts_path_append(&walk->entry, name, error));
    if (!is_folder)
        return add_file(walk, &walk->entry, "", error);
    ts_status status = ts_path_real(ts_buffer_text(&walk->entry), &walk->real, error);
    if (status != TS_OK)
        return note_fault(walk, &walk->entry, status, error);
    /* A link to a folder above the root is a loop too, and would bring in all that lies beside it.
     */
    if (ts_path_lies_in(walk->root, ts_buffer_text(&walk->real), walk->real.size))
        return TS_OK;
    return add_folder(walk, name, state, error);
}

ts_status ts_walk_open(const char *root, const ts_glob *glob, const ts_cancel *cancel,
                       ts_walk **out, ts_error *error) {
    ts_walk *walk = *out = calloc(1, sizeof *walk);
    if (!walk)
        return ts_no_memory(error);
    walk->root = root;
    walk->glob = glob;
    walk->cancel = cancel;
    TS_TRY(ts_scratch_open(&walk->scratch, tables, sql, STATEMENT_COUNT, error));
    TS_TRY(ts_buffer_assign_text(&walk->real, root, error));
    TS_TRY(add_folder(walk, "", ts_glob_start(glob), error));
    for (int64_t id = 1;; id++) {
        sqlite3_stmt *row;
        TS_TRY(ts_scratch_run(&walk->scratch, GET_FOLDER, &(ts_scratch_value){.number = id}, &row,
                              error));
        if (!row)
            return TS_OK;
        TS_TRY(ts_column_text(row, 0, &walk->folder, error));
        TS_TRY(ts_column_text(row, 1, &walk->label, error));
        walk->state = (ts_glob_state)sqlite3_column_int64(row, 2);
        ts_status status = ts_folder_list(ts_buffer_text(&walk->folder), visit, walk, error);
        TS_TRY(id == 1 ? status : note_fault(walk, &walk->folder, status, error));
    }
}

void ts_walk_free(ts_walk *walk) {
    if (!walk)
        return;
    ts_scratch_close(&walk->scratch);
    ts_buffer_free(&walk->folder);
    ts_buffer_free(&walk->label);
    ts_buffer_free(&walk->entry);
    ts_buffer_free(&walk->real);
    ts_buffer_free(&walk->entry_label);
    free(walk);
}

int64_t ts_walk_count(const ts_walk *walk) {
    return walk->count;
}

ts_status ts_walk_next(ts_walk *walk, ts_buffer *path, ts_buffer *fault, ts_buffer *label,
                       ts_error *error) {
    if (walk->row)
        TS_TRY(ts_scratch_next(&walk->scratch, &walk->row, error));
    else
        TS_TRY(ts_scratch_run(&walk->scratch, ALL_FILES, NULL, &walk->row, error));
    path->size = fault->size = 0;
    if (!walk->row)
        return TS_OK;
    TS_TRY(ts_column_text(walk->row, 0, path, error));
    TS_TRY(ts_column_text(walk->row, 1, fault, error));
    return ts_column_text(walk->row, 2, label, error);
}

void ts_walk_rewind(ts_walk *walk) {
    walk->row = NULL;
}
