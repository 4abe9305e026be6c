/* Folders are known by their real paths and listed once each, so links cannot make a loop. */
#include "library/import/folder.h"

#include <stdlib.h>
#include <string.h>

#include "library/import/scratch.h"
#include "os/path.h"

enum { ADD_FOLDER, GET_FOLDER, ADD_FILE, ALL_FILES, STATEMENT_COUNT };

static const char tables[] = "CREATE TABLE folders(id INTEGER PRIMARY KEY, path TEXT UNIQUE);"
                             "CREATE TABLE files(path TEXT, fault TEXT)";

static const char *const sql[STATEMENT_COUNT] = {
    [ADD_FOLDER] = "INSERT OR IGNORE INTO folders(path) VALUES (?1)",
    [GET_FOLDER] = "SELECT path FROM folders WHERE id = ?1",
    [ADD_FILE] = "INSERT INTO files VALUES (?1, ?2)",
    [ALL_FILES] = "SELECT path, fault FROM files ORDER BY path",
};

struct ts_walk {
    sqlite3 *db;
    sqlite3_stmt *statements[STATEMENT_COUNT];
    int64_t count;

    /* Only while listing. */
    const char *root;
    const ts_cancel *cancel;
    unsigned entries;
    ts_buffer folder, entry, real;
};

static ts_status add(ts_walk *walk, int which, const ts_buffer *path, const char *fault,
                     ts_error *error) {
    sqlite3_stmt *statement = walk->statements[which];
    int code = sqlite3_bind_text(statement, 1, (const char *)path->data, -1, SQLITE_STATIC);
    if (code == SQLITE_OK && which == ADD_FILE)
        code = sqlite3_bind_text(statement, 2, fault, -1, SQLITE_STATIC);
    if (code == SQLITE_OK)
        code = sqlite3_step(statement);
    ts_status status = ts_scratch_check(walk->db, code, error);
    sqlite3_reset(statement);
    walk->count += which == ADD_FILE;
    return status;
}

/* Lists the folder at `path` as unreadable if that is what `status` says. */
static ts_status note_fault(ts_walk *walk, const ts_buffer *path, ts_status status,
                            ts_error *error) {
    if (status != TS_INVALID)
        return status;
    ts_error fault = *error;
    return add(walk, ADD_FILE, path, fault.message, error);
}

/* A link to such a folder is a loop too, and would bring in all that lies beside the root. */
static bool is_above_root(const ts_walk *walk) {
    size_t size = walk->real.size;
    return strncmp(walk->root, (const char *)walk->real.data, size) == 0 &&
           (walk->root[size] == '/' || walk->root[size - 1] == '/');
}

static ts_status visit(void *context, const char *name, bool is_folder, ts_error *error) {
    ts_walk *walk = context;
    if (walk->entries++ % 64 == 0)
        TS_TRY(ts_cancel_poll(walk->cancel, error));
    walk->entry.size = 0;
    TS_TRY(ts_buffer_append(&walk->entry, walk->folder.data, walk->folder.size, error));
    TS_TRY(ts_path_append(&walk->entry, name, error));
    if (!is_folder)
        return add(walk, ADD_FILE, &walk->entry, NULL, error);
    ts_status status = ts_path_real((const char *)walk->entry.data, &walk->real, error);
    if (status != TS_OK)
        return note_fault(walk, &walk->entry, status, error);
    return is_above_root(walk) ? TS_OK : add(walk, ADD_FOLDER, &walk->real, NULL, error);
}

/* Leaves walk->folder empty when there is no folder with that id. */
static ts_status load_folder(ts_walk *walk, int64_t id, ts_error *error) {
    sqlite3_stmt *statement = walk->statements[GET_FOLDER];
    int code = sqlite3_bind_int64(statement, 1, id);
    if (code == SQLITE_OK)
        code = sqlite3_step(statement);
    ts_status status = ts_scratch_check(walk->db, code, error);
    walk->folder.size = 0;
    if (code == SQLITE_ROW) {
        const char *path = (const char *)sqlite3_column_text(statement, 0);
        status = path ? ts_buffer_append_text(&walk->folder, path, error) : ts_no_memory(error);
    }
    sqlite3_reset(statement);
    return status;
}

ts_status ts_walk_open(const char *root, const ts_cancel *cancel, ts_walk **out, ts_error *error) {
    ts_walk *walk = *out = calloc(1, sizeof *walk);
    if (!walk)
        return ts_no_memory(error);
    walk->root = root;
    walk->cancel = cancel;
    TS_TRY(ts_scratch_open(tables, sql, STATEMENT_COUNT, &walk->db, walk->statements, error));
    TS_TRY(ts_buffer_append_text(&walk->folder, root, error));
    TS_TRY(add(walk, ADD_FOLDER, &walk->folder, NULL, error));
    for (int64_t id = 1; walk->folder.size > 0;) {
        ts_status status = ts_folder_list((const char *)walk->folder.data, visit, walk, error);
        TS_TRY(id == 1 ? status : note_fault(walk, &walk->folder, status, error));
        TS_TRY(load_folder(walk, ++id, error));
    }
    return TS_OK;
}

void ts_walk_free(ts_walk *walk) {
    if (!walk)
        return;
    ts_scratch_close(walk->db, walk->statements, STATEMENT_COUNT);
    ts_buffer_free(&walk->folder);
    ts_buffer_free(&walk->entry);
    ts_buffer_free(&walk->real);
    free(walk);
}

int64_t ts_walk_count(const ts_walk *walk) {
    return walk->count;
}

ts_status ts_walk_next(ts_walk *walk, const char **path, const char **fault, ts_error *error) {
    sqlite3_stmt *statement = walk->statements[ALL_FILES];
    int code = sqlite3_step(statement);
    *path = *fault = NULL;
    if (code != SQLITE_ROW)
        return ts_scratch_check(walk->db, code, error);
    bool faulty = sqlite3_column_type(statement, 1) != SQLITE_NULL;
    *path = (const char *)sqlite3_column_text(statement, 0);
    *fault = (const char *)sqlite3_column_text(statement, 1);
    return *path && (*fault || !faulty) ? TS_OK : ts_no_memory(error);
}
