/* Edits the records of a texsim_knn table, with or without mending their checksums, and uses it.
 * Every statement succeeds or reports damage, and a table that passes its check searches right. */
#include <assert.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>

#include "knn/record.h"

int sqlite3_texsim_init(sqlite3 *db, char **message, const sqlite3_api_routines *api);

#define QUERY "(SELECT vec FROM plain WHERE rowid = 7)"

/* An edit is: table and action, record, two bytes of offset, a new byte. */
enum { EDIT_SIZE = 5, MAX_EDITS = 8 };
enum { SET_BYTE, SET_AND_SEAL, CUT_AND_SEAL, DELETE, COPY, MOVE, ACTIONS };

static const char *const tables[] = {"t_centres", "t_pieces", "t_rowids"};

static const char *const uses[] = {
    "SELECT count(vec) FROM t(" QUERY ", 5) WHERE probes = 1",
    "SELECT count(*) FROM t(" QUERY ")",
    "SELECT * FROM t(" QUERY ", 5) WHERE rerank = 'diffusion' AND distance < 300",
    "SELECT * FROM t(" QUERY ", 5) WHERE rowid IN (1, 250)",
    "INSERT INTO t(rowid, vec) SELECT rowid + 1000, vec FROM plain WHERE rowid < 40",
    "DELETE FROM t WHERE rowid % 32 = 0",
    "INSERT INTO t(t) VALUES ('optimize')",
    "DELETE FROM t WHERE rowid < 100",
};

static bool use(sqlite3 *db, const char *sql) {
    int code = sqlite3_exec(db, sql, NULL, NULL, NULL);
    bool expected = code == SQLITE_OK || sqlite3_extended_errcode(db) == SQLITE_CORRUPT_VTAB;
    if (!expected)
        (void)fprintf(stderr, "%s: %s\n", sql, sqlite3_errmsg(db));
    assert(expected);
    return code == SQLITE_OK;
}

static void run(sqlite3 *db, const char *sql) {
    bool done = use(db, sql);
    assert(done);
}

static sqlite3 *sound_table(const char *type, int length, int count, const char *metric) {
    sqlite3 *db;
    sqlite3_auto_extension((void (*)(void))sqlite3_texsim_init);
    sqlite3_open(":memory:", &db);
    char *sql = sqlite3_mprintf(
        "CREATE TABLE plain AS WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d)"
        "  SELECT texsim_vec((SELECT json_group_array(a.i / 2 %% 245 + a.i * b.i %% 11) FROM n b"
        "                     WHERE b.i <= %d), %Q) AS vec FROM n a;"
        "CREATE VIRTUAL TABLE t USING texsim_knn(metric=%s);"
        "INSERT INTO t(rowid, vec) SELECT rowid, vec FROM plain",
        count, length, type, metric);
    run(db, sql);
    sqlite3_free(sql);
    return db;
}

static sqlite3_stmt *prepare(sqlite3 *db, char *sql) {
    sqlite3_stmt *statement;
    int code = sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
    assert(code == SQLITE_OK);
    sqlite3_free(sql);
    return statement;
}

static void write_edited(sqlite3 *db, const char *table, int64_t key, ts_buffer *record,
                         const uint8_t *edit) {
    unsigned action = edit[0] / TS_COUNT(tables) % ACTIONS;
    size_t at = ts_load_u16(edit + 2) % (record->size + 1);
    if (action == SET_BYTE || action == SET_AND_SEAL)
        record->data[at] = edit[4];
    if (action == CUT_AND_SEAL)
        record->size = at;
    if ((action == SET_AND_SEAL || action == CUT_AND_SEAL) && record->size >= 4)
        ts_record_seal(record->data, record->size);
    if (action == DELETE || action == MOVE) {
        char *sql = sqlite3_mprintf("DELETE FROM %s WHERE id = %lld", table, (long long)key);
        run(db, sql);
        sqlite3_free(sql);
    }
    if (action == DELETE)
        return;
    if (action == COPY || action == MOVE)
        key ^= (int64_t)((uint64_t)ts_load_u16(edit + 2) << edit[4] % 64);
    sqlite3_stmt *put =
        prepare(db, sqlite3_mprintf("REPLACE INTO %s VALUES (%lld, ?)", table, (long long)key));
    sqlite3_bind_blob64(put, 1, record->data, record->size, SQLITE_STATIC);
    sqlite3_step(put);
    sqlite3_finalize(put);
}

static void apply(sqlite3 *db, const uint8_t *edit) {
    const char *table = tables[edit[0] % TS_COUNT(tables)];
    sqlite3_stmt *get = prepare(
        db, sqlite3_mprintf("SELECT id, data FROM %s LIMIT 1 OFFSET %d", table, (int)edit[1]));
    ts_buffer record = {0};
    ts_error error;
    bool found = sqlite3_step(get) == SQLITE_ROW &&
                 ts_buffer_append(&record, sqlite3_column_blob(get, 1),
                                  (size_t)sqlite3_column_bytes(get, 1), &error) == TS_OK;
    int64_t key = found ? sqlite3_column_int64(get, 0) : 0;
    sqlite3_finalize(get);
    if (found)
        write_edited(db, table, key, &record, edit);
    ts_buffer_free(&record);
}

static void expect_exact(sqlite3 *db, const char *metric) {
    sqlite3_stmt *same = prepare(
        db, sqlite3_mprintf("SELECT (SELECT group_concat(rowid) FROM t(" QUERY ", 9)) IS"
                            "  (SELECT group_concat(id) FROM (SELECT rowid AS id FROM t"
                            "   ORDER BY texsim_distance(vec, " QUERY ", %Q), rowid LIMIT 9))",
                            metric));
    /* The third search is the first to use the summaries. */
    for (int i = 0; i < 3; i++) {
        int code = sqlite3_step(same);
        assert(code == SQLITE_ROW && sqlite3_column_int(same, 0) == 1);
        sqlite3_reset(same);
    }
    sqlite3_finalize(same);
}

/* The first byte chooses a table: two with no stored summaries, and one with each type of them. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const struct {
        const char *type;
        int length, count;
        const char *metric;
    } shapes[] = {{"u8", 130, 260, "l1"},
                  {"f32", 33, 260, "l1"},
                  {"u8", 208, 700, "l1"},
                  {"f32", 192, 260, "cosine"}};
    static sqlite3 *databases[TS_COUNT(shapes)];
    if (size == 0 || size > 1 + MAX_EDITS * EDIT_SIZE)
        return 0;
    size_t which = data[0] % TS_COUNT(shapes);
    if (!databases[which])
        databases[which] = sound_table(shapes[which].type, shapes[which].length,
                                       shapes[which].count, shapes[which].metric);
    sqlite3 *db = databases[which];
    run(db, "BEGIN");
    for (size_t at = 1; at + EDIT_SIZE <= size; at += EDIT_SIZE)
        apply(db, data + at);
    bool sound = use(db, "INSERT INTO t(t) VALUES ('integrity-check')");
    if (sound)
        expect_exact(db, shapes[which].metric);
    for (size_t i = 0; i < TS_COUNT(uses); i++)
        use(db, uses[i]);
    sqlite3_exec(db, "ROLLBACK", NULL, NULL, NULL);
    return 0;
}
