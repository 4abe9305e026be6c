#include "library/search/tuned.h"

#include "library/search/coverage.h"
#include "library/step.h"

#define THROUGH_LENS(vec)                                                                          \
    "texsim_apply(" vec ", (SELECT value FROM images_settings WHERE key = 'lens'))"

#define FORGET_DISPLACED                                                                           \
    "  DELETE FROM images_tuned_knn\n"                                                             \
    "  WHERE rowid = (SELECT id FROM images_displaced WHERE id NOT IN (SELECT id FROM images));\n"

#define STORE_NEW_ROW                                                                              \
    "  DELETE FROM images_tuned_knn WHERE rowid = new.id;\n"                                       \
    "  INSERT INTO images_tuned_knn(rowid, vec)\n"                                                 \
    "  SELECT new.id, " THROUGH_LENS("new.vec") " WHERE new.vec IS NOT NULL;\n"

/* clang-format off */
static const char build_index[] =
    "CREATE VIRTUAL TABLE IF NOT EXISTS images_tuned_knn USING texsim_knn;\n"
    "INSERT INTO images_tuned_knn(rowid, vec) "
    "SELECT id, " THROUGH_LENS("vec") " FROM images WHERE vec IS NOT NULL;\n"
    "CREATE TRIGGER images_tuned_after_insert AFTER INSERT ON images BEGIN\n"
    FORGET_DISPLACED
    STORE_NEW_ROW
    "END;\n"
    "CREATE TRIGGER images_tuned_after_update AFTER UPDATE OF id, rowid, oid, _rowid_, vec "
    "ON images\n"
    "WHEN new.id != old.id OR new.vec IS NOT old.vec BEGIN\n"
    "  DELETE FROM images_tuned_knn WHERE rowid = old.id;\n"
    STORE_NEW_ROW
    "END;\n"
    "CREATE TRIGGER images_tuned_after_rename AFTER UPDATE OF path ON images BEGIN\n"
    FORGET_DISPLACED
    "END;\n"
    "CREATE TRIGGER images_tuned_after_delete AFTER DELETE ON images BEGIN\n"
    "  DELETE FROM images_tuned_knn WHERE rowid = old.id;\n"
    "END;";

/* The import adds each new region's vector itself, which spares parsing the lens for each. */
static const char build_regions_index[] =
    "CREATE VIRTUAL TABLE IF NOT EXISTS images_regions_tuned_knn USING texsim_knn;\n"
    "INSERT INTO images_regions_tuned_knn(rowid, vec) "
    "SELECT rowid, " THROUGH_LENS("vec") " FROM images_regions_knn;\n"
    "CREATE TRIGGER images_regions_tuned_after_delete AFTER DELETE ON images_regions BEGIN\n"
    "  DELETE FROM images_regions_tuned_knn WHERE rowid = old.id;\n"
    "END;";

/* The table's first and last rows, where a copy that fell short or an edited lens shows. */
static const char find_wrong_row[] =
    "SELECT 1 FROM images AS stored WHERE vec IS NOT NULL AND "
    "id IN ((SELECT min(id) FROM images), (SELECT max(id) FROM images)) AND "
    THROUGH_LENS("stored.vec") " IS NOT (SELECT vec FROM images_tuned_knn WHERE rowid = stored.id)";
/* clang-format on */

static const char drop_triggers[] = "DROP TRIGGER IF EXISTS images_tuned_after_insert;"
                                    "DROP TRIGGER IF EXISTS images_tuned_after_update;"
                                    "DROP TRIGGER IF EXISTS images_tuned_after_rename;"
                                    "DROP TRIGGER IF EXISTS images_tuned_after_delete;"
                                    "DROP TRIGGER IF EXISTS images_regions_tuned_after_delete;";

static const struct {
    const char *suffix, *empty;
} indexes[] = {
    {"_tuned_knn", "INSERT INTO images_tuned_knn(images_tuned_knn) VALUES ('delete-all')"},
    {"_regions_tuned_knn",
     "INSERT INTO images_regions_tuned_knn(images_regions_tuned_knn) VALUES ('delete-all')"},
};

ts_status ts_tuned_load_lens(const ts_library *library, ts_cpu cpu, ts_lens **out,
                             ts_error *error) {
    ts_buffer stored = {0};
    *out = NULL;
    ts_status status = ts_library_setting(library, "lens", &stored, error);
    if (status == TS_OK && stored.data)
        status = ts_lens_parse(stored.data, stored.size, cpu, out, error);
    ts_buffer_free(&stored);
    return status;
}

static ts_status has_lens(const ts_library *library, bool *out, ts_error *error) {
    ts_buffer stored = {0};
    ts_status status = ts_library_setting(library, "lens", &stored, error);
    *out = stored.data != NULL;
    ts_buffer_free(&stored);
    return status;
}

ts_status ts_tuned_index_clear(const ts_library *library, ts_error *error) {
    TS_TRY(ts_library_script(library, drop_triggers, error));
    for (size_t i = 0; i < TS_COUNT(indexes); i++) {
        bool exists;
        TS_TRY(ts_library_has(library, indexes[i].suffix, &exists, error));
        if (exists)
            TS_TRY(ts_library_script(library, indexes[i].empty, error));
    }
    return TS_OK;
}

ts_status ts_tuned_index_rebuild(const ts_library *library, ts_error *error) {
    bool tuned;
    ts_coverage coverage;
    TS_TRY(ts_tuned_index_clear(library, error));
    TS_TRY(has_lens(library, &tuned, error));
    if (!tuned)
        return TS_OK;
    TS_TRY(ts_library_script(library, build_index, error));
    TS_TRY(ts_coverage_load(library, &coverage, error));
    if (coverage == TS_COVER_WHOLE)
        return TS_OK;
    return ts_library_script(library, build_regions_index, error);
}

ts_status ts_tuned_index_in_step(const ts_library *library, bool *out, ts_error *error) {
    enum { INDEX_PARTS = 5, REGIONS_PARTS = 2 };
    static const char count_parts[] =
        "SELECT count(*) FROM main.sqlite_master WHERE substr(name, 1, length(?1)) = ?1 COLLATE "
        "NOCASE AND (type = 'table' OR tbl_name COLLATE NOCASE IN (?1, ?1 || '_regions')) AND "
        "substr(name, length(?1) + 1) IN ('_tuned_knn', '_tuned_after_insert', "
        "'_tuned_after_update', '_tuned_after_rename', '_tuned_after_delete', "
        "'_regions_tuned_after_delete') OR name = ?1 || '_regions_tuned_knn' COLLATE NOCASE AND "
        "EXISTS (SELECT 1 FROM images_settings WHERE key = 'search')";
    int64_t parts, wrong;
    ts_coverage coverage;
    *out = false;
    TS_TRY(ts_coverage_load(library, &coverage, error));
    TS_TRY(ts_library_integer(library, count_parts, library->table, &parts, error));
    if (parts != INDEX_PARTS + (coverage == TS_COVER_WHOLE ? 0 : REGIONS_PARTS))
        return TS_OK;
    ts_status status = ts_library_integer(library, find_wrong_row, NULL, &wrong, error);
    *out = status == TS_OK && !wrong;
    return ts_is_damage(status, error) ? TS_OK : status;
}

ts_status ts_tuned_index_mend(const ts_library *library, ts_error *error) {
    static const char counts_differ[] =
        "SELECT (SELECT count(vec) FROM images) != (SELECT count(*) FROM images_tuned_knn)";
    bool tuned, has_triggers, in_step;
    TS_TRY(has_lens(library, &tuned, error));
    if (!tuned) {
        TS_TRY(ts_library_has_trigger(library, "_tuned_after_insert", &has_triggers, error));
        return has_triggers ? ts_tuned_index_clear(library, error) : TS_OK;
    }
    int64_t differ = 0;
    TS_TRY(ts_tuned_index_in_step(library, &in_step, error));
    if (in_step)
        TS_TRY(ts_library_integer(library, counts_differ, NULL, &differ, error));
    return in_step && !differ ? TS_OK : ts_tuned_index_rebuild(library, error);
}
