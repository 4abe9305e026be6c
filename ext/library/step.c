#include "library/step.h"

/* Each takes the library's name, and counts the index and the four triggers that feed it. */
#define COUNT_PARTS(suffix)                                                                        \
    "SELECT sum(CASE type WHEN 'table' THEN 16 * (name = ?1 || '" suffix "' COLLATE NOCASE AND "   \
    "sql LIKE 'CREATE VIRTUAL TABLE %USING%texsim" suffix "%') "                                   \
    "WHEN 'trigger' THEN tbl_name = ?1 COLLATE NOCASE AND substr(name, length(?1) + 1) IN ("       \
    "'" suffix "_after_insert', '" suffix "_after_update', '" suffix "_after_rename', "            \
    "'" suffix "_after_delete') END) FROM main.sqlite_master"
enum { INDEX_PART = 16, ALL_PARTS = INDEX_PART + 4 };

/* The table's first and last rows, where a copy that renumbers or falls short shows. */
#define END_ROWS                                                                                   \
    "SELECT 1 FROM images AS stored WHERE vec IS NOT NULL AND "                                    \
    "id IN ((SELECT min(id) FROM images), (SELECT max(id) FROM images))"

static const struct {
    const char *count_parts, *find_absent_row;
} checks[] = {
    [TS_LIBRARY_LSH] = {COUNT_PARTS("_lsh"), END_ROWS " AND NOT EXISTS (SELECT 1 FROM images_lsh "
                                                      "WHERE rowid = stored.id AND table_no = 0)"},
    [TS_LIBRARY_KNN] = {COUNT_PARTS("_knn"), END_ROWS " AND vec IS NOT (SELECT vec FROM images_knn "
                                                      "WHERE rowid = stored.id)"},
};

bool ts_is_damage(ts_status status, const ts_error *error) {
    return status == TS_HOST && (error->host_code & 0xFF) == SQLITE_CORRUPT;
}

ts_status ts_library_index_state(const ts_library *library, ts_library_index index,
                                 ts_index_state *out, ts_error *error) {
    int64_t parts;
    TS_TRY(ts_library_integer(library, checks[index].count_parts, library->table, &parts, error));
    *out = parts < INDEX_PART ? TS_INDEX_ABSENT : TS_INDEX_PARTED;
    if (parts != ALL_PARTS)
        return TS_OK;
    int64_t absent;
    ts_status status =
        ts_library_integer(library, checks[index].find_absent_row, NULL, &absent, error);
    if (status == TS_OK && !absent)
        *out = TS_INDEX_IN_STEP;
    return ts_is_damage(status, error) ? TS_OK : status;
}
