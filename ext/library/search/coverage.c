#include "library/search/coverage.h"

#include "library/step.h"

_Static_assert(TS_COVER_VIEW_BITS == 24, "the SQL here shifts ids by 24 bits");

const char *const ts_coverage_names[3] = {
    [TS_COVER_WHOLE] = "whole", [TS_COVER_SCALES] = "scales", [TS_COVER_REGIONS] = "regions"};

static const char create_tables[] =
    "CREATE TABLE IF NOT EXISTS images_covered(id INTEGER PRIMARY KEY, "
    "image INTEGER NOT NULL UNIQUE, vec BLOB NOT NULL, blocks INTEGER NOT NULL DEFAULT 0, "
    "regions INTEGER NOT NULL DEFAULT 0, complete INTEGER NOT NULL DEFAULT 0);\n"
    "CREATE TABLE IF NOT EXISTS images_regions(id INTEGER PRIMARY KEY, x INTEGER, y INTEGER, "
    "width INTEGER, height INTEGER, whole INTEGER, reduction REAL);\n"
    "CREATE VIRTUAL TABLE IF NOT EXISTS images_regions_knn USING texsim_knn;";

static const char drop_cascades[] = "DROP TRIGGER IF EXISTS images_covered_after_delete;"
                                    "DROP TRIGGER IF EXISTS images_regions_knn_after_delete;";

static const char empty_tables[] =
    "DELETE FROM images_covered; DELETE FROM images_regions;"
    "INSERT INTO images_regions_knn(images_regions_knn) VALUES ('delete-all');";

static const char create_cascades[] =
    "CREATE TRIGGER images_covered_after_delete AFTER DELETE ON images_covered BEGIN\n"
    "  DELETE FROM images_regions WHERE id >= old.id << 24 AND id < (old.id + 1) << 24;\n"
    "END;\n"
    "CREATE TRIGGER images_regions_knn_after_delete AFTER DELETE ON images_regions BEGIN\n"
    "  DELETE FROM images_regions_knn WHERE rowid = old.id;\n"
    "END;";

static const char drop_feeds[] = "DROP TRIGGER IF EXISTS images_regions_after_insert;"
                                 "DROP TRIGGER IF EXISTS images_regions_after_update;"
                                 "DROP TRIGGER IF EXISTS images_regions_after_rename;"
                                 "DROP TRIGGER IF EXISTS images_regions_after_delete;";

#define FORGET_DISPLACED                                                                           \
    "  DELETE FROM images_covered\n"                                                               \
    "  WHERE image IN (SELECT id FROM images_displaced WHERE id NOT IN (SELECT id FROM "           \
    "images));\n"

/* A trigger cannot read a file, so these only forget; the next import covers what has no regions.
 * A file can change too little to change its vector, and so its size and time count too. */
static const char create_feeds[] =
    "CREATE TRIGGER images_regions_after_insert AFTER INSERT ON images BEGIN\n" FORGET_DISPLACED
    "  DELETE FROM images_covered WHERE image = new.id;\n"
    "END;\n"
    "CREATE TRIGGER images_regions_after_update AFTER UPDATE OF id, rowid, oid, _rowid_, vec "
    "ON images BEGIN\n"
    "  DELETE FROM images_covered WHERE image = new.id AND new.id != old.id;\n"
    "  DELETE FROM images_covered WHERE image = old.id AND (new.vec IS NOT old.vec\n"
    "    OR new.size IS NOT old.size OR new.mtime_ns IS NOT old.mtime_ns);\n"
    "  UPDATE images_covered SET image = new.id WHERE image = old.id AND new.id != old.id;\n"
    "END;\n"
    "CREATE TRIGGER images_regions_after_rename AFTER UPDATE OF path ON images "
    "BEGIN\n" FORGET_DISPLACED "END;\n"
    "CREATE TRIGGER images_regions_after_delete AFTER DELETE ON images BEGIN\n"
    "  DELETE FROM images_covered WHERE image = old.id;\n"
    "END;";

ts_status ts_coverage_load(const ts_library *library, ts_coverage *out, ts_error *error) {
    ts_buffer stored = {0};
    *out = TS_COVER_WHOLE;
    ts_status status = ts_library_setting(library, "search", &stored, error);
    bool known = stored.data == NULL;
    for (size_t i = 0; i < TS_COUNT(ts_coverage_names) && !known; i++) {
        known = ts_span_is((ts_span){(const char *)stored.data, stored.size}, ts_coverage_names[i]);
        *out = (ts_coverage)i;
    }
    if (status == TS_OK && !known)
        status = ts_fail(error, TS_INVALID,
                         "'%s' was imported with search=%.40s, which needs a newer texsim",
                         library->table, (const char *)stored.data);
    ts_buffer_free(&stored);
    return status;
}

ts_status ts_coverage_state(const ts_library *library, ts_regions_state *out, ts_error *error) {
    enum { STORAGE_PARTS = 5, FEEDS = 4, STORAGE_WEIGHT = 16 };
    static const char count_parts[] =
        "SELECT sum(CASE WHEN substr(name, length(?1) + 1) IN ('_covered', '_regions', "
        "'_regions_knn', '_covered_after_delete', '_regions_knn_after_delete') THEN 16 "
        "ELSE tbl_name = ?1 COLLATE NOCASE AND substr(name, length(?1) + 1) IN ("
        "'_regions_after_insert', '_regions_after_update', '_regions_after_rename', "
        "'_regions_after_delete') END) "
        "FROM main.sqlite_master WHERE substr(name, 1, length(?1)) = ?1 COLLATE NOCASE";
    /* A copy of the tables that fell short shows at their ends. */
    static const char find_absent_region[] =
        "SELECT 1 FROM images_covered AS covered WHERE regions > 0 AND id IN ("
        "(SELECT min(id) FROM images_covered), (SELECT max(id) FROM images_covered)) AND NOT ("
        "EXISTS (SELECT 1 FROM images_regions WHERE id = covered.id << 24) AND "
        "EXISTS (SELECT 1 FROM images_regions_knn WHERE rowid = covered.id << 24))";
    int64_t parts, absent;
    *out = TS_REGIONS_UNUSABLE;
    TS_TRY(ts_library_integer(library, count_parts, library->table, &parts, error));
    if (parts / STORAGE_WEIGHT != STORAGE_PARTS)
        return TS_OK;
    ts_status status = ts_library_integer(library, find_absent_region, NULL, &absent, error);
    if (status == TS_OK && !absent)
        *out = parts % STORAGE_WEIGHT == FEEDS ? TS_REGIONS_IN_STEP : TS_REGIONS_UNFED;
    return ts_is_damage(status, error) ? TS_OK : status;
}

ts_status ts_coverage_owns_tables(const ts_library *library, bool *out, ts_error *error) {
    static const char find_cascade[] =
        "SELECT 1 FROM main.sqlite_master WHERE type = 'trigger' AND name COLLATE NOCASE IN ("
        "?1 || '_covered_after_delete', ?1 || '_regions_knn_after_delete')";
    int64_t found;
    ts_coverage stored;
    TS_TRY(ts_coverage_load(library, &stored, error));
    TS_TRY(ts_library_integer(library, find_cascade, library->table, &found, error));
    *out = found || stored != TS_COVER_WHOLE;
    return TS_OK;
}

/* A table of the user's own could well be called images_regions. */
static ts_status check_names_are_free(const ts_library *library, ts_error *error) {
    static const char *const suffixes[] = {"_covered", "_regions", "_regions_knn"};
    for (size_t i = 0; i < TS_COUNT(suffixes); i++) {
        bool taken;
        TS_TRY(ts_library_has(library, suffixes[i], &taken, error));
        if (taken)
            return ts_fail(error, TS_INVALID,
                           "search= needs the name '%s%s', which a table already has; rename or "
                           "drop it, or choose another name with table=",
                           library->table, suffixes[i]);
    }
    return TS_OK;
}

ts_status ts_coverage_reset(const ts_library *library, ts_coverage coverage, ts_error *error) {
    bool ours;
    TS_TRY(ts_coverage_owns_tables(library, &ours, error));
    if (!ours)
        TS_TRY(check_names_are_free(library, error));
    /* The tables stay, since SQLite drops none while the import's own statement runs. */
    const char *const scripts[] = {drop_feeds, drop_cascades, create_tables, empty_tables,
                                   create_cascades};
    for (size_t i = 0; i < TS_COUNT(scripts); i++)
        TS_TRY(ts_library_script(library, scripts[i], error));
    if (coverage == TS_COVER_WHOLE)
        return ts_library_set(library, "search", NULL, error);
    TS_TRY(ts_library_script(library, create_feeds, error));
    return ts_library_set(library, "search", ts_coverage_names[coverage], error);
}

ts_status ts_coverage_mend(const ts_library *library, bool unfed, ts_error *error) {
    if (unfed) {
        TS_TRY(ts_library_script(library, drop_feeds, error));
        TS_TRY(ts_library_script(library, create_feeds, error));
    }
    return ts_library_script(library,
                             "DELETE FROM images_covered WHERE id IN (SELECT covered.id FROM "
                             "images_covered AS covered LEFT JOIN images AS stored ON stored.id = "
                             "covered.image WHERE stored.vec IS NOT covered.vec)",
                             error);
}
