#include "library/import/repair.h"

#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "host/functions.h"

typedef ts_status repair_step(const ts_library *library, ts_error *error);

/* One statement only: the text is the database's, and need not end where it should. */
static ts_status run_first(sqlite3 *db, const char *sql, ts_error *error) {
    sqlite3_stmt *statement = NULL;
    int code = sql ? sqlite3_prepare_v2(db, sql, -1, &statement, NULL) : SQLITE_NOMEM;
    if (code == SQLITE_OK)
        code = sqlite3_step(statement);
    ts_status status = sql ? ts_host_check(db, code, error) : ts_no_memory(error);
    sqlite3_finalize(statement);
    return status;
}

/* Runs each statement that `query` gives, which takes the last one run as ?1 and must give the next
 * in byte order. It is prepared anew each time, since the statements change the schema. */
static ts_status run_each(const ts_library *library, const char *query, ts_error *error) {
    ts_buffer last = {0};
    ts_status status = TS_OK;
    do {
        ts_buffer next = {0};
        status = ts_library_query(library, query, last.data ? (const char *)last.data : "", &next,
                                  error);
        if (status == TS_OK && next.data)
            status = run_first(library->db, (const char *)next.data, error);
        ts_buffer_free(&last);
        last = next;
    } while (status == TS_OK && last.data);
    ts_buffer_free(&last);
    return status;
}

/* Whether the table has our columns and no constraint at all, as pandas and CREATE TABLE AS leave
 * it. Then its names and types are all that there is to keep. */
static const char is_bare_table[] =
    "SELECT 1 FROM main.sqlite_master WHERE type = 'table' AND name = ?1 COLLATE NOCASE "
    "AND sql LIKE 'CREATE TABLE%' AND sql NOT LIKE '%(%(%' AND sql NOT LIKE '% REFERENCES %' "
    "AND sql NOT LIKE '% COLLATE %' AND sql NOT LIKE '% UNIQUE%' AND (SELECT "
    "NOT max(pk OR \"notnull\" OR dflt_value NOTNULL) AND 8 = sum(lower(name) IN ('id', 'path', "
    "'fields', 'width', 'height', 'vec', 'size', 'mtime_ns')) FROM pragma_table_info(?1, ?2)) "
    "AND NOT EXISTS (SELECT 1 FROM main.sqlite_master AS other, "
    "pragma_foreign_key_list(other.name, ?2) AS link WHERE other.sql LIKE '%REFERENCES%' "
    "AND link.\"table\" = ?1 COLLATE NOCASE)";

/* The statements that make the table again, numbered so that they run in order. SQLite stores an
 * index or trigger as CREATE, its kind and its bare name, which needs the database's in front. */
static const char plan_rebuilding[] =
    "CREATE TEMP TABLE texsim_plan AS "
    "SELECT printf('/*1*/ CREATE TABLE \"%w\".\"%w\"(%s)', ?2, ?1, group_concat("
    "printf('\"%w\" %s', name, CASE lower(name) WHEN 'id' THEN 'INTEGER PRIMARY KEY' "
    "WHEN 'path' THEN 'TEXT NOT NULL UNIQUE' WHEN 'fields' THEN 'TEXT DEFAULT ''{}''' "
    "ELSE iif(type = '', '', quote(type)) END), ', ')) AS sql FROM pragma_table_info(?1, ?2) "
    "UNION ALL SELECT printf('/*2*/ INSERT INTO \"%w\".\"%w\" SELECT * FROM temp.texsim_rows "
    "ORDER BY id ISNULL', ?2, ?1) "
    "UNION ALL SELECT printf('/*3*/ %s\"%w\".%s', substr(sql, 1, at), ?2, substr(sql, at + 1)) "
    "FROM (SELECT sql, instr(sql, upper(type)) + length(type) AS at FROM main.sqlite_master "
    "WHERE type != 'table' AND tbl_name = ?1 COLLATE NOCASE AND sql NOTNULL)";

static ts_status rebuild_with_keys(const ts_library *library, ts_error *error) {
    TS_TRY(ts_library_query(library, plan_rebuilding, library->table, NULL, error));
    TS_TRY(ts_library_script(
        library, "CREATE TEMP TABLE texsim_rows AS SELECT * FROM images; DROP TABLE images",
        error));
    TS_TRY(run_each(library, "SELECT min(sql) FROM temp.texsim_plan WHERE sql > ?1", error));
    return ts_library_script(library, "DROP TABLE temp.texsim_rows; DROP TABLE temp.texsim_plan",
                             error);
}

/* Migration tools that copy the columns often forget this constraint. */
static const char lacks_unique_path[] =
    "SELECT 3 = (SELECT sum(lower(name) IN ('path', 'vec', 'mtime_ns')) "
    "FROM pragma_table_info(?1, ?2)) AND NOT EXISTS ("
    "SELECT 1 FROM pragma_index_list(?1, ?2) AS list WHERE \"unique\" AND NOT partial AND "
    "(SELECT group_concat(name) FROM pragma_index_info(list.name, ?2)) LIKE 'path')";

static ts_status make_path_unique(const ts_library *library, ts_error *error) {
    return ts_library_script(library, "CREATE UNIQUE INDEX images_by_path ON images(path)", error);
}

/* The shell's .clone copies an index's shadow tables and triggers, but not the index. */
static ts_status drop_shadows(const ts_library *library, const char *suffix,
                              const sqlite3_module *module, ts_error *error) {
    bool has_index;
    TS_TRY(ts_library_has(library, suffix, &has_index, error));
    char prefix[2 * TS_LIBRARY_NAME_SIZE];
    (void)snprintf(prefix, sizeof prefix, "%s%s_", library->table, suffix);
    ts_buffer endings = {0};
    ts_status status = TS_OK;
    if (!has_index)
        status = ts_library_query(
            library,
            "SELECT group_concat(substr(name, length(?1) + 1), ' ') FROM main.sqlite_master "
            "WHERE type = 'table' AND substr(name, 1, length(?1)) = ?1 COLLATE NOCASE "
            "AND EXISTS (SELECT 1 FROM main.sqlite_master WHERE name = ?1 || 'config' COLLATE "
            "NOCASE)",
            prefix, &endings, error);
    for (size_t at = 0; status == TS_OK && at < endings.size;) {
        char *ending = (char *)endings.data + at;
        size_t size = strcspn(ending, " ");
        ending[size] = '\0';
        at += size + 1;
        if (!module->xShadowName(ending))
            continue;
        char *sql = sqlite3_mprintf("DROP TABLE IF EXISTS \"%w\".\"%w%w\"", library->schema, prefix,
                                    ending);
        status = run_first(library->db, sql, error);
        sqlite3_free(sql);
    }
    ts_buffer_free(&endings);
    return status;
}

static ts_status drop_all_shadows(const ts_library *library, ts_error *error) {
    static const char *const knn_suffixes[] = {"_knn", "_regions_knn", "_tuned_knn",
                                               "_regions_tuned_knn"};
    for (size_t i = 0; i < TS_COUNT(knn_suffixes); i++)
        TS_TRY(drop_shadows(library, knn_suffixes[i], &ts_knn_module, error));
    return drop_shadows(library, "_lsh", &ts_lsh_module, error);
}

static const char has_stray_shadows[] =
    "SELECT 1 FROM main.sqlite_master WHERE substr(name, 1, length(?1)) = ?1 COLLATE NOCASE "
    "AND (name GLOB '*_lsh_config' OR name GLOB '*_knn_config') "
    "AND substr(name, 1, length(name) - length('_config')) NOT IN (SELECT name FROM "
    "main.sqlite_master)";

static ts_status run_atomically(const ts_library *library, repair_step *step, ts_error *error) {
    TS_TRY(ts_library_script(library, "SAVEPOINT texsim_repair", error));
    ts_status status = step(library, error);
    if (status == TS_OK)
        status = ts_library_script(library, "RELEASE texsim_repair", error);
    if (status != TS_OK) {
        ts_error ignored; /* the first failure is the one to report */
        (void)ts_library_script(library, "ROLLBACK TO texsim_repair; RELEASE texsim_repair",
                                &ignored);
    }
    return status;
}

static ts_status add_remedy(const ts_library *library, ts_status status, ts_error *error) {
    int code = status == TS_HOST ? error->host_code & 0xFF : SQLITE_OK;
    const char *remedy = NULL;
    if (code == SQLITE_CONSTRAINT || code == SQLITE_MISMATCH)
        remedy = "give each row an integer id and a path of its own";
    else if (code == SQLITE_LOCKED)
        remedy = "call texsim_import while no other statement is running";
    if (remedy)
        ts_error_set(error, "another tool has changed '%s', and it cannot be mended (%s); %s",
                     library->table, error->message, remedy);
    return status;
}

ts_status ts_library_repair(const ts_library *library, ts_error *error) {
    static const struct {
        const char *is_needed;
        repair_step *run;
    } steps[] = {
        {has_stray_shadows, drop_all_shadows},
        {is_bare_table, rebuild_with_keys},
        {lacks_unique_path, make_path_unique},
    };
    int64_t is_library;
    TS_TRY(ts_library_integer(library,
                              "SELECT 2 = sum(name IN ('key', 'value')) "
                              "FROM pragma_table_info(?1 || '_settings', ?2)",
                              library->table, &is_library, error));
    for (size_t i = 0; is_library && i < TS_COUNT(steps); i++) {
        int64_t needed;
        TS_TRY(ts_library_integer(library, steps[i].is_needed, library->table, &needed, error));
        if (needed)
            TS_TRY(add_remedy(library, run_atomically(library, steps[i].run, error), error));
    }
    return TS_OK;
}
