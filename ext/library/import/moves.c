#include "library/import/moves.h"

#include <string.h>

#include "base/random.h"
#include "library/paths.h"

enum { ADD_ROW, FIND_TWINS, FORGET, STATEMENT_COUNT };

static const char tables[] = "CREATE TABLE rows(content, path, name, mtime, "
                             "PRIMARY KEY(content, path)) WITHOUT ROWID";

/* Among copies of one picture, moving keeps the name and renaming keeps the time. */
static const char *const sql[STATEMENT_COUNT] = {
    [ADD_ROW] = "INSERT OR IGNORE INTO rows VALUES (?1, ?2, ?3, ?4)",
    [FIND_TWINS] = ("SELECT path, mtime = ?3 FROM rows WHERE content = ?1 "
                    "ORDER BY (name = ?2) + (mtime = ?3) DESC, name = ?2 DESC, path"),
    [FORGET] = "DELETE FROM rows WHERE content = ?1 AND path = ?2",
};

void ts_moves_free(ts_moves *moves) {
    ts_scratch_close(&moves->rows);
    ts_buffer_free(&moves->stored);
    ts_buffer_free(&moves->path);
}

static int64_t content_hash(int64_t size, const uint8_t *vector, size_t vector_size) {
    uint64_t hash = (uint64_t)size;
    for (size_t i = 0; i < vector_size; i++)
        hash = ts_hash_step(hash, vector[i]);
    return (int64_t)(hash >> 1);
}

static ts_status add_row(ts_moves *moves, sqlite3_stmt *row, ts_error *error) {
    const uint8_t *vector = sqlite3_column_blob(row, 3);
    if (!vector)
        return ts_no_memory(error);
    TS_TRY(ts_column_text(row, 0, &moves->stored, error));
    const char *stored = ts_buffer_text(&moves->stored);
    ts_scratch_value values[] = {
        {.number = content_hash(sqlite3_column_int64(row, 1), vector,
                                (size_t)sqlite3_column_bytes(row, 3))},
        {.text = stored},
        {.text = ts_path_name(stored)},
        {.number = sqlite3_column_int64(row, 2)},
    };
    return ts_scratch_run(&moves->rows, ADD_ROW, values, NULL, error);
}

static ts_status load_rows(ts_moves *moves, ts_error *error) {
    const ts_library *library = moves->origin->library;
    sqlite3_stmt *rows = NULL;
    int code = SQLITE_DONE;
    TS_TRY(ts_scratch_open(&moves->rows, tables, sql, STATEMENT_COUNT, error));
    ts_status status = ts_library_prepare(
        library, "SELECT path, size, mtime_ns, vec FROM images WHERE length(vec) > 0", &rows,
        error);
    while (status == TS_OK && (code = sqlite3_step(rows)) == SQLITE_ROW)
        status = add_row(moves, rows, error);
    if (status == TS_OK)
        status = ts_host_check(library->db, code, error);
    sqlite3_finalize(rows);
    return status;
}

/* A row that no source claims may be from a folder that was renamed whole, or from an import that
 * kept no record. It is taken only if its time is the file's too. */
static ts_status may_take(ts_moves *moves, bool same_time, bool *out, ts_error *error) {
    ts_claim claim;
    TS_TRY(ts_origin_claim(moves->origin, ts_buffer_text(&moves->stored), &claim, error));
    *out = claim == TS_OF_THIS_SOURCE || (claim == TS_UNCLAIMED && same_time);
    return TS_OK;
}

ts_status ts_moves_find(ts_moves *moves, const ts_entry *entry, const ts_buffer *vector,
                        const char **from, ts_error *error) {
    *from = NULL;
    if (!moves->rows.db)
        TS_TRY(load_rows(moves, error));
    ts_scratch_value content = {.number =
                                    content_hash(entry->facts.size, vector->data, vector->size)};
    ts_scratch_value file[] = {content,
                               {.text = ts_path_name(ts_buffer_text(&entry->path))},
                               {.number = entry->facts.mtime_ns}};
    sqlite3_stmt *twin;
    TS_TRY(ts_scratch_run(&moves->rows, FIND_TWINS, file, &twin, error));
    while (twin) {
        TS_TRY(ts_column_text(twin, 0, &moves->stored, error));
        const char *stored = ts_buffer_text(&moves->stored);
        TS_TRY(ts_path_from_stored(&moves->origin->base, stored, &moves->path, error));
        bool gone = ts_path_is_gone(ts_buffer_text(&moves->path));
        bool taken = false;
        if (gone)
            TS_TRY(may_take(moves, sqlite3_column_int(twin, 1), &taken, error));
        ts_scratch_value key[] = {content, {.text = stored}};
        if (taken || !gone) /* so that many copies of a picture are not all looked for each time */
            TS_TRY(ts_scratch_run(&moves->rows, FORGET, key, NULL, error));
        if (taken) {
            *from = stored;
            return TS_OK;
        }
        TS_TRY(ts_scratch_next(&moves->rows, &twin, error));
    }
    return TS_OK;
}
