#include "library/import/schema.h"

#include <stdio.h>

#include "base/bytes.h"
#include "schema_sql.h"

enum { IMAGES, ERRORS, SETTINGS, DISPLACED, SOURCES, PATHS, TABLE_COUNT };

static const struct {
    const char *suffix;
    const char *columns;
    const char *test; /* compiles only if the table has them */
} tables[TABLE_COUNT] = {
    [IMAGES] = {"",
                "id INTEGER PRIMARY KEY, path UNIQUE, fields, width, height, vec, size, mtime_ns",
                "INSERT INTO images(id, path, fields, width, height, vec, size, mtime_ns) "
                "VALUES (0, 0, 0, 0, 0, 0, 0, 0) ON CONFLICT(path) DO NOTHING"},
    [ERRORS] = {"_errors", "line, path, error, source",
                "SELECT line, path, error, source FROM images_errors"},
    [SETTINGS] =
        {"_settings", "key PRIMARY KEY, value",
         "INSERT INTO images_settings(key, value) VALUES (0, 0) ON CONFLICT(key) DO NOTHING"},
    [DISPLACED] = {"_displaced", "id", "INSERT INTO images_displaced(id) VALUES (0)"},
    [SOURCES] = {"_import_sources", "id, path, root, dropped",
                 "SELECT id, path, root, dropped FROM images_import_sources"},
    [PATHS] = {"_import_paths", "source, path", "SELECT source, path FROM images_import_paths"},
};

static ts_status check_columns(const ts_library *library, size_t which, const char *name,
                               ts_error *error) {
    int64_t has_key = true;
    if (which == IMAGES) /* a primary key that needs no index is the rowid */
        TS_TRY(ts_library_integer(
            library,
            "SELECT 1 FROM pragma_table_info(?1, ?2) WHERE pk AND name LIKE 'id' AND NOT EXISTS "
            "(SELECT 1 FROM pragma_index_list(?1, ?2) WHERE origin = 'pk')",
            name, &has_key, error));
    if (has_key) {
        sqlite3_stmt *statement = NULL;
        ts_status status = ts_library_prepare(library, tables[which].test, &statement, error);
        sqlite3_finalize(statement);
        if (status != TS_HOST || error->host_code != SQLITE_ERROR)
            return status;
        /* Triggers are compiled too, and those of a dropped index are mended later. */
        if (sqlite3_strglob("no such table: *", error->message) == 0)
            return TS_OK;
    }
    return ts_fail(error, TS_INVALID,
                   "'%s' exists, and is not a table of (%s); rename or drop it, or choose another "
                   "name with table=",
                   name, tables[which].columns);
}

static ts_status check_table(const ts_library *library, size_t which, bool *exists,
                             ts_error *error) {
    char name[2 * TS_LIBRARY_NAME_SIZE];
    int64_t found;
    (void)snprintf(name, sizeof name, "%s%s", library->table, tables[which].suffix);
    TS_TRY(ts_library_check_unshadowed(library, tables[which].suffix, error));
    TS_TRY(ts_library_integer(library,
                              "SELECT 1 FROM main.sqlite_master "
                              "WHERE name = ?1 COLLATE NOCASE AND type != 'trigger'",
                              name, &found, error));
    *exists = found != 0;
    return *exists ? check_columns(library, which, name, error) : TS_OK;
}

/* A trigger that has one of our names but is on another table moved there with ALTER TABLE RENAME,
 * and still feeds that table's rows to this one's index. */
static ts_status check_not_renamed(const ts_library *library, ts_error *error) {
    ts_buffer owner = {0};
    ts_status status = ts_library_query(
        library,
        "SELECT tbl_name FROM main.sqlite_master WHERE type = 'trigger' AND "
        "name = ?1 || '_before_insert' COLLATE NOCASE AND tbl_name != ?1 COLLATE NOCASE",
        library->table, &owner, error);
    if (owner.data)
        status = ts_fail(error, TS_INVALID,
                         "the triggers and indexes of '%s' belong to the renamed table '%s'; "
                         "rename it back, drop it, or choose another name with table=",
                         library->table, (const char *)owner.data);
    ts_buffer_free(&owner);
    return status;
}

ts_status ts_schema_check(const ts_library *library, ts_schema_found *out, ts_error *error) {
    bool exists[TABLE_COUNT];
    for (size_t i = 0; i < TABLE_COUNT; i++)
        TS_TRY(check_table(library, i, &exists[i], error));
    *out = (ts_schema_found){exists[IMAGES], exists[ERRORS], exists[SETTINGS], exists[SOURCES]};
    /* A table that has taken the renamed one's place is its successor, and takes them back. */
    return out->table ? TS_OK : check_not_renamed(library, error);
}

ts_status ts_schema_create(const ts_library *library, const ts_schema_found *found,
                           ts_error *error) {
    TS_TRY(ts_library_script(library, schema_tables, error));
    if (!found->table)
        TS_TRY(
            ts_library_script(library,
                              "DELETE FROM images_settings; DELETE FROM images_errors; "
                              "DELETE FROM images_import_sources; DELETE FROM images_import_paths",
                              error));
    bool on_insert;
    bool on_rename;
    TS_TRY(ts_library_has_trigger(library, "_before_insert", &on_insert, error));
    TS_TRY(ts_library_has_trigger(library, "_before_rename", &on_rename, error));
    return on_insert && on_rename ? TS_OK : ts_library_script(library, schema_displacement, error);
}
