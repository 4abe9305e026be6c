#include "library/import/schema.h"

#include <stdio.h>

#include "base/bytes.h"
#include "schema_sql.h"

static const char remedy[] = "rename or drop it, or choose another name with table=";

static const struct {
    const char *suffix;
    const char *columns;
    const char *test; /* compiles only if the table has them */
} tables[] = {
    {"", "id INTEGER PRIMARY KEY, path UNIQUE, fields, width, height, vec, size, mtime_ns",
     "INSERT INTO images(id, path, fields, width, height, vec, size, mtime_ns) "
     "VALUES (0, 0, 0, 0, 0, 0, 0, 0) ON CONFLICT(path) DO NOTHING"},
    {"_errors", "line, path, error, source", "SELECT line, path, error, source FROM images_errors"},
    {"_settings", "key PRIMARY KEY, value",
     "INSERT INTO images_settings(key, value) VALUES (0, 0) ON CONFLICT(key) DO NOTHING"},
    {"_displaced", "id", "INSERT INTO images_displaced(id) VALUES (0)"},
};

static const struct {
    const char *suffix;
    unsigned flag;
    const char *create, *drop, *any_row;
} indexes[] = {
    {"_lsh", TS_WANT_LSH, schema_lsh, "DROP TABLE main.images_lsh",
     "SELECT 1 FROM main.images_lsh"},
    {"_knn", TS_WANT_KNN, schema_knn, "DROP TABLE main.images_knn",
     "SELECT 1 FROM main.images_knn"},
};

static const char *const trigger_events[] = {"insert", "update", "rename", "delete"};

typedef struct {
    char text[sizeof((ts_library *)0)->table + 32];
} name;

static name name_of(const ts_library *library, const char *suffix, const char *event) {
    name result;
    (void)snprintf(result.text, sizeof result.text, "%s%s%s%s", library->table, suffix,
                   event ? "_after_" : "", event ? event : "");
    return result;
}

/* Whether `sql`, given the name as ?1, has a row. */
static ts_status holds(const ts_library *library, const char *sql, name subject, bool *out,
                       ts_error *error) {
    ts_buffer value = {0};
    ts_status status = ts_library_query(library, sql, subject.text, &value, error);
    *out = value.data != NULL;
    ts_buffer_free(&value);
    return status;
}

#define NAMED " WHERE name = ?1 COLLATE NOCASE"

/* The statement that made one of our indexes. Its name ends as its module's does. */
static const char index_definition[] =
    "SELECT sql FROM main.sqlite_master" NAMED
    " AND sql LIKE 'CREATE VIRTUAL TABLE %USING%texsim' || substr(?1, -4) || '%'";

static ts_status table_exists(const ts_library *library, name table, bool *out, ts_error *error) {
    TS_TRY(holds(library, "SELECT 1 FROM sqlite_temp_master" NAMED " AND type IN ('table', 'view')",
                 table, out, error));
    if (*out)
        return ts_fail(error, TS_INVALID, "'%s' is a temporary table or view; %s", table.text,
                       remedy);
    return holds(library, "SELECT 1 FROM main.sqlite_master" NAMED " AND type != 'trigger'", table,
                 out, error);
}

static ts_status drop_trigger(const ts_library *library, name trigger, ts_error *error) {
    char *sql = sqlite3_mprintf("DROP TRIGGER main.\"%w\"", trigger.text);
    if (!sql)
        return ts_no_memory(error);
    int code = sqlite3_exec(library->db, sql, NULL, NULL, NULL);
    sqlite3_free(sql);
    return ts_host_check(library->db, code, error);
}

static ts_status check_columns(const ts_library *library, size_t which, ts_error *error) {
    name table = name_of(library, tables[which].suffix, NULL);
    bool fits = true;
    if (which == 0) /* a primary key that needs no index is the rowid */
        TS_TRY(holds(
            library,
            "SELECT 1 FROM pragma_table_info(?1, 'main') WHERE pk AND name LIKE 'id' "
            "AND NOT EXISTS (SELECT 1 FROM pragma_index_list(?1, 'main') WHERE origin = 'pk')",
            table, &fits, error));
    if (fits) {
        sqlite3_stmt *statement = NULL;
        ts_status status = ts_library_prepare(library, tables[which].test, &statement, error);
        sqlite3_finalize(statement);
        if (status != TS_HOST || error->host_code != SQLITE_ERROR)
            return status;
        /* Triggers are compiled too, and those of a dropped index are mended later. */
        if (sqlite3_strglob("no such table: *", error->message) == 0)
            return TS_OK;
    }
    return ts_fail(error, TS_INVALID, "'%s' exists, and is not a table of (%s); %s", table.text,
                   tables[which].columns, remedy);
}

/* An index that no import made holds someone's only copy of its vectors. */
static ts_status check_unused(const ts_library *library, size_t which, ts_error *error) {
    name index = name_of(library, indexes[which].suffix, NULL);
    bool ours;
    TS_TRY(holds(library, index_definition, index, &ours, error));
    if (!ours)
        return TS_OK;
    ts_buffer row = {0};
    ts_status status = ts_library_query(library, indexes[which].any_row, NULL, &row, error);
    if (row.data)
        status = ts_fail(error, TS_INVALID, "'%s' already holds vectors; %s", index.text, remedy);
    ts_buffer_free(&row);
    return status;
}

/* A trigger that has one of our names but is on another table moved there with ALTER TABLE RENAME,
 * and still feeds the old table's rows to this one's index. */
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
    bool exists[TS_COUNT(tables)];
    for (size_t i = 0; i < TS_COUNT(tables); i++) {
        TS_TRY(table_exists(library, name_of(library, tables[i].suffix, NULL), &exists[i], error));
        if (exists[i])
            TS_TRY(check_columns(library, i, error));
    }
    *out = (ts_schema_found){.table = exists[0], .errors = exists[1], .settings = exists[2]};
    for (size_t i = 0; i < TS_COUNT(indexes) && !out->table && !out->settings; i++)
        TS_TRY(check_unused(library, i, error));
    return check_not_renamed(library, error);
}

static ts_status renew(const ts_library *library, size_t which, ts_buffer *definition,
                       ts_error *error) {
    name index = name_of(library, indexes[which].suffix, NULL);
    TS_TRY(ts_library_query(library, index_definition, index.text, definition, error));
    if (!definition->data)
        return TS_OK;
    TS_TRY(ts_library_script(library, indexes[which].drop, error));
    /* One statement only: the text is the database's, and need not end where it should. */
    sqlite3_stmt *create = NULL;
    int code = sqlite3_prepare_v2(library->db, (const char *)definition->data, -1, &create, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_step(create);
    ts_status status = ts_host_check(library->db, code, error);
    sqlite3_finalize(create);
    return status;
}

ts_status ts_schema_renew_orphans(const ts_library *library, ts_error *error) {
    ts_buffer definition = {0};
    ts_status status = TS_OK;
    for (size_t i = 0; i < TS_COUNT(indexes) && status == TS_OK; i++)
        status = renew(library, i, &definition, error);
    ts_buffer_free(&definition);
    /* The indexes are then only emptied, which is enough unless the kind has changed. */
    return status == TS_HOST && (error->host_code & 0xFF) == SQLITE_LOCKED ? TS_OK : status;
}

ts_status ts_schema_create_tables(const ts_library *library, ts_error *error) {
    return ts_library_script(library, schema_tables, error);
}

static ts_status create_index(const ts_library *library, size_t which, bool wanted,
                              ts_error *error) {
    const char *suffix = indexes[which].suffix;
    name index = name_of(library, suffix, NULL);
    bool exists;
    bool ours;
    TS_TRY(table_exists(library, index, &exists, error));
    TS_TRY(holds(library, index_definition, index, &ours, error));
    if (exists && !ours && wanted)
        return ts_fail(error, TS_INVALID, "'%s' exists, and is not a texsim%s table; %s",
                       index.text, suffix, remedy);

    /* The script makes the triggers last, so an index that has them all has been filled. */
    bool complete = ours;
    for (size_t i = 0; i < TS_COUNT(trigger_events); i++) {
        name trigger = name_of(library, suffix, trigger_events[i]);
        bool present;
        TS_TRY(holds(library, "SELECT 1 FROM main.sqlite_master" NAMED " AND type = 'trigger'",
                     trigger, &present, error));
        if (present && !ours)
            TS_TRY(drop_trigger(library, trigger, error));
        complete &= present;
    }
    if (complete || !(wanted || ours))
        return TS_OK;
    return ts_library_script(library, indexes[which].create, error);
}

ts_status ts_schema_create_indexes(const ts_library *library, unsigned wanted, ts_error *error) {
    for (size_t i = 0; i < TS_COUNT(indexes); i++)
        TS_TRY(create_index(library, i, (wanted & indexes[i].flag) != 0, error));
    return TS_OK;
}
