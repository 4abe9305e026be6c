#include "library/import/origin.h"

#include <string.h>

#include "library/import/glob.h"
#include "library/paths.h"

void ts_origin_free(ts_origin *origin) {
    ts_buffer_free(&origin->base);
    ts_buffer_free(&origin->name);
    ts_buffer_free(&origin->stored);
    ts_buffer_free(&origin->path);
}

/* In the paths' order, "a.png" and its like lie between "a" and "a/". */
static ts_status has_file(void *context, const char *path, bool *out, ts_error *error) {
    ts_origin *origin = context;
    int64_t found;
    TS_TRY(ts_path_to_stored(&origin->base, path, &origin->stored, error));
    TS_TRY(ts_library_integer(
        origin->library,
        "SELECT 1 FROM images WHERE path = ?1 OR (path > ?1 || '.' AND path < ?1 || '/')",
        ts_buffer_text(&origin->stored), &found, error));
    *out = found != 0;
    return TS_OK;
}

static ts_status load_name(ts_origin *origin, ts_error *error) {
    TS_TRY(ts_library_base(origin->library, &origin->base, error));
    return ts_path_to_stored(&origin->base, ts_source_name(origin->source), &origin->name, error);
}

ts_status ts_origin_history(ts_origin *origin, const ts_schema_found *found, ts_list_history *out,
                            ts_error *error) {
    if (!found->table)
        return TS_OK;
    TS_TRY(load_name(origin, error));
    out->has_file = has_file;
    out->context = origin;
    if (!found->sources)
        return TS_OK;
    const char *name = ts_buffer_text(&origin->name);
    int64_t dropped;
    TS_TRY(ts_library_integer(origin->library,
                              "SELECT dropped FROM images_import_sources WHERE path = ?1 "
                              "AND dropped BETWEEN -1 AND 1000",
                              name, &dropped, error));
    TS_TRY(ts_library_query(origin->library,
                            "SELECT root FROM images_import_sources WHERE path = ?1", name,
                            &origin->stored, error));
    if (origin->stored.size == 0)
        return TS_OK;
    out->placement.dropped = (int)dropped;
    return ts_path_from_stored(&origin->base, ts_buffer_text(&origin->stored), &out->placement.root,
                               error);
}

/* Prepares `sql`, with the source's id as ?1 and `text` as ?2 if it has that. The caller finalizes
 * `out`, also after a failure. */
static ts_status prepare(const ts_origin *origin, const char *sql, const char *text,
                         sqlite3_stmt **out, ts_error *error) {
    TS_TRY(ts_library_prepare(origin->library, sql, out, error));
    int code = sqlite3_bind_int64(*out, 1, origin->id);
    if (code == SQLITE_OK && sqlite3_bind_parameter_count(*out) >= 2)
        code = sqlite3_bind_text(*out, 2, text, -1, SQLITE_TRANSIENT);
    return ts_host_check(origin->library->db, code, error);
}

static ts_status store_placement(ts_origin *origin, ts_error *error) {
    const ts_placement *placement = ts_source_placement(origin->source);
    sqlite3_stmt *statement = NULL;
    TS_TRY(
        ts_path_to_stored(&origin->base, ts_buffer_text(&placement->root), &origin->stored, error));
    ts_error ignored; /* then the root is not found again, and is looked for anew */
    (void)ts_check_spelling(&origin->stored, &ignored);
    ts_status status = prepare(origin,
                               "UPDATE images_import_sources SET root = ?2, dropped = ?3 "
                               "WHERE id = ?1 AND (root, dropped) IS NOT (?2, ?3)",
                               ts_buffer_text(&origin->stored), &statement, error);
    if (status == TS_OK) {
        int code = sqlite3_bind_int(statement, 3, placement->dropped);
        if (code == SQLITE_OK)
            code = sqlite3_step(statement);
        status = ts_host_check(origin->library->db, code, error);
    }
    sqlite3_finalize(statement);
    return status;
}

ts_status ts_origin_register(ts_origin *origin, ts_error *error) {
    const ts_library *library = origin->library;
    TS_TRY(load_name(origin, error));
    const char *name = ts_buffer_text(&origin->name);
    TS_TRY(ts_library_query(library, "DELETE FROM images_errors WHERE source = ?1", name, NULL,
                            error));
    TS_TRY(ts_library_query(library,
                            "INSERT OR IGNORE INTO images_import_sources(path) VALUES (?1)", name,
                            NULL, error));
    TS_TRY(ts_library_integer(library, "SELECT id FROM images_import_sources WHERE path = ?1", name,
                              &origin->id, error));
    return store_placement(origin, error);
}

bool ts_origin_covers(const ts_origin *origin, const char *path) {
    const char *folder = ts_source_name(origin->source);
    return ts_source_is_folder(origin->source) && ts_path_lies_in(path, folder, strlen(folder));
}

#define RECORDED "FROM images_import_paths JOIN images USING (path) WHERE source = ?1"
#define UNDER "FROM images WHERE path > ?2 || '/' AND path < ?2 || '0'"
#define EVERY "FROM images WHERE ?1 NOTNULL"

/* The rows that a folder may cover. Their stored paths start with its own, unless they are relative
 * and the database lies in it. */
static bool covers_one_range(const ts_origin *origin) {
    return !ts_origin_covers(origin, ts_buffer_text(&origin->base)) &&
           strcmp(ts_buffer_text(&origin->name), "/") != 0;
}

static ts_status add_count(const ts_origin *origin, const char *sql, int64_t *total,
                           ts_error *error) {
    sqlite3_stmt *statement = NULL;
    ts_status status = prepare(origin, sql, ts_buffer_text(&origin->name), &statement, error);
    if (status == TS_OK)
        status = ts_host_check(origin->library->db, sqlite3_step(statement), error);
    if (status == TS_OK)
        *total += sqlite3_column_int64(statement, 0);
    sqlite3_finalize(statement);
    return status;
}

ts_status ts_origin_count(ts_origin *origin, int64_t *out, ts_error *error) {
    *out = 0;
    TS_TRY(add_count(origin, "SELECT count(*) FROM images_import_paths WHERE source = ?1", out,
                     error));
    if (!ts_source_is_folder(origin->source))
        return TS_OK;
    return add_count(origin,
                     covers_one_range(origin) ? "SELECT count(*) " UNDER : "SELECT count(*) " EVERY,
                     out, error);
}

/* Sets origin->path from a stored path in column `column`. */
static ts_status locate(ts_origin *origin, sqlite3_stmt *row, int column, ts_error *error) {
    TS_TRY(ts_column_text(row, column, &origin->stored, error));
    return ts_path_from_stored(&origin->base, ts_buffer_text(&origin->stored), &origin->path,
                               error);
}

/* Visits the rows of `sql` that the source covers, or those that it does not. */
static ts_status visit_rows(ts_origin *origin, const char *sql, bool covered,
                            ts_origin_visit *visit, void *context, ts_error *error) {
    sqlite3_stmt *rows = NULL;
    int code = SQLITE_DONE;
    ts_status status = prepare(origin, sql, ts_buffer_text(&origin->name), &rows, error);
    while (status == TS_OK && (code = sqlite3_step(rows)) == SQLITE_ROW) {
        status = locate(origin, rows, 1, error);
        const char *path = ts_buffer_text(&origin->path);
        if (status == TS_OK && ts_origin_covers(origin, path) == covered)
            status = visit(context, sqlite3_column_int64(rows, 0), path, error);
    }
    if (status == TS_OK)
        status = ts_host_check(origin->library->db, code, error);
    sqlite3_finalize(rows);
    return status;
}

ts_status ts_origin_each(ts_origin *origin, ts_origin_visit *visit, void *context,
                         ts_error *error) {
    TS_TRY(visit_rows(origin, "SELECT id, path " RECORDED, false, visit, context, error));
    if (!ts_source_is_folder(origin->source))
        return TS_OK;
    return visit_rows(
        origin, covers_one_range(origin) ? "SELECT id, path " UNDER : "SELECT id, path " EVERY,
        true, visit, context, error);
}

/* Raises `claim` by one row of images_import_sources: whether it is ours, has recorded the file,
 * and its path. */
static ts_status weigh_claim(ts_origin *origin, sqlite3_stmt *source, const char *file,
                             ts_claim *claim, ts_error *error) {
    TS_TRY(locate(origin, source, 2, error));
    const char *name = ts_buffer_text(&origin->path);
    if (!sqlite3_column_int(source, 1) && !ts_path_lies_in(file, name, origin->path.size))
        return TS_OK;
    if (sqlite3_column_int(source, 0)) {
        *claim = TS_OF_THIS_SOURCE;
        return TS_OK;
    }
    bool exists = !ts_path_is_gone(name);
    if (!exists && ts_glob_fixed_size(name) < origin->path.size) {
        ts_buffer_truncate(&origin->path, ts_glob_fixed_size(name));
        exists = !ts_path_is_gone(name);
    }
    if (exists)
        *claim = TS_OF_OTHER_SOURCE;
    return TS_OK;
}

ts_status ts_origin_claim(ts_origin *origin, const char *stored, ts_claim *out, ts_error *error) {
    sqlite3_stmt *sources = NULL;
    ts_buffer file = {0};
    int code = SQLITE_DONE;
    *out = TS_UNCLAIMED;
    ts_status status = ts_path_from_stored(&origin->base, stored, &file, error);
    if (status == TS_OK)
        status = prepare(origin,
                         "SELECT id = ?1, EXISTS (SELECT 1 FROM images_import_paths WHERE source = "
                         "id AND path = ?2), path FROM images_import_sources",
                         stored, &sources, error);
    while (status == TS_OK && *out != TS_OF_THIS_SOURCE &&
           (code = sqlite3_step(sources)) == SQLITE_ROW)
        status = weigh_claim(origin, sources, ts_buffer_text(&file), out, error);
    if (status == TS_OK)
        status = ts_host_check(origin->library->db, code, error);
    sqlite3_finalize(sources);
    ts_buffer_free(&file);
    return status;
}
