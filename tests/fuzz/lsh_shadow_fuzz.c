/* Puts the input in place of one of texsim_lsh's shadow records, and uses the table. The first
 * byte picks the record. */
#include <sqlite3.h>
#include <stdlib.h>

#include "lsh/segment.h"

int sqlite3_texsim_init(sqlite3 *db, char **message, const sqlite3_api_routines *api);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The records in tests/fuzz/seeds/lsh_shadow come from this table. */
static const char setup[] =
    "CREATE VIRTUAL TABLE t USING texsim_lsh(tables=2, hashes=3, levels=2:4);"
    "CREATE VIEW v AS WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 24)"
    "  SELECT i, texsim_vec(json_array(i % 5, i % 6, i % 7)) AS vec FROM n;"
    "INSERT INTO t(rowid, vec) SELECT i + i / 5, vec FROM v; INSERT INTO t(t) VALUES ('optimize');"
    "DELETE FROM t WHERE rowid = 3; INSERT INTO t(rowid, vec) SELECT 50, vec FROM v LIMIT 1";

enum { BLOCK, RUNS };
static const char *const damages[] = {
    [BLOCK] = "UPDATE t_postings SET block = ? WHERE id = (SELECT min(id) FROM t_postings)",
    [RUNS] = "UPDATE t_segments SET rowids = ?",
    "UPDATE t_pending SET buckets = ?",
    "UPDATE t_config SET value = ? WHERE key = 'kind'",
    "UPDATE t_deleted SET id = CAST(? AS INTEGER)",
};

static const char *const uses[] = {
    "INSERT INTO t(t) VALUES ('integrity-check')",
    "SELECT rowid FROM t(texsim_vec('[1, 3, 5]'), 5) WHERE probes = 8",
    "SELECT rowid, bucket FROM t",
    "SELECT rowid FROM t WHERE bucket = 3",
    "UPDATE t SET rowid = 99 WHERE rowid = 7",
    "DELETE FROM t WHERE rowid < 12",
    "INSERT INTO t(t) VALUES ('optimize')",
};

static void expect(bool holds) {
    if (!holds)
        abort();
}

static sqlite3 *database(void) {
    static sqlite3 *db;
    if (!db) {
        expect(sqlite3_auto_extension((void (*)(void))sqlite3_texsim_init) == SQLITE_OK);
        expect(sqlite3_open(":memory:", &db) == SQLITE_OK);
        expect(sqlite3_exec(db, setup, NULL, NULL, NULL) == SQLITE_OK);
    }
    return db;
}

/* The digest keeps changed runs from the table's own code, so they are also used directly. */
static void use_runs(const uint8_t *data, size_t size) {
    ts_error error;
    ts_segment segment;
    if (ts_segment_parse(1, data, size, &segment, &error) != TS_OK)
        return;
    for (size_t slot = 0, found; slot < segment.rows; slot += 1 + slot / 16)
        expect(ts_segment_find(&segment, ts_segment_rowid(&segment, slot), &found) &&
               found == slot);
    ts_segment_free(&segment);
}

static void damage(sqlite3 *db, size_t which, const uint8_t *data, size_t size) {
    uint8_t *record = malloc(size + 1);
    expect(record != NULL);
    memcpy(record, data, size);
    /* A right checksum lets the input reach the checks behind it. */
    const uint64_t first_key = UINT64_C(1) << 42 | UINT32_MAX;
    if (which == BLOCK && size >= 4)
        ts_store_u32(record, (uint32_t)ts_checksum(first_key, record + 4, size - 4));
    sqlite3_stmt *statement;
    expect(sqlite3_prepare_v2(db, damages[which], -1, &statement, NULL) == SQLITE_OK);
    expect(sqlite3_bind_blob64(statement, 1, record, size, free) == SQLITE_OK);
    expect(sqlite3_step(statement) == SQLITE_DONE);
    sqlite3_finalize(statement);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0)
        return 0;
    sqlite3 *db = database();
    size_t which = data[0] % TS_COUNT(damages);
    if (which == RUNS)
        use_runs(data + 1, size - 1);
    expect(sqlite3_exec(db, "BEGIN", NULL, NULL, NULL) == SQLITE_OK);
    damage(db, which, data + 1, size - 1);
    for (size_t i = 0; i < TS_COUNT(uses); i++)
        expect(sqlite3_exec(db, uses[i], NULL, NULL, NULL) == SQLITE_OK ||
               sqlite3_extended_errcode(db) == SQLITE_CORRUPT_VTAB);
    expect(sqlite3_exec(db, "ROLLBACK", NULL, NULL, NULL) == SQLITE_OK);
    return 0;
}
