/* The functions, both indexes and the import, when any one allocation fails. */
#include "long/allocation_sweep.h"

static void functions(void) {
    static const char *const statements[] = {
        "SELECT texsim_json(texsim_vec('[[1,2],[3,4]]')), texsim_raw(texsim_vec(x'01', 'u8'))",
        "SELECT texsim_info() NOTNULL, texsim_info(vec), texsim_info(image) FROM t",
        "SELECT gabor_embed(image), gabor_embed(image, 'color=on, rotation=invariant') FROM t",
        "SELECT gabor_embed(image, 'method=moments, max_side=8') FROM t",
        "SELECT gabor_embed(image, 'method=quadtree') FROM t",
        "SELECT color_embed(image), color_embed(image, 'method=rgb'), lbp_embed(image) FROM t",
        "SELECT gabor_embed(texsim_file('examples/images/query.jpg'), 'max_side=16')",
        "SELECT emd_embed(jl_project(points)), emd_exact(points, points) FROM t",
        "SELECT jl_project(points, 'transform=gaussian') FROM t",
        "SELECT lsh_sketch(vec), lsh_bucket(vec, 1), lsh_bucket(vec, 2, 'family=cauchy') FROM t",
        "SELECT x, y, tiles.image FROM t, texsim_tiles(t.image, 12) AS tiles",
        "SELECT texsim_montage(image, 'a caption') FROM t",
        ("SELECT texsim_overlay(image, 1, 1, 9, 9, column1, 'size=12, contrast=normalize')"
         " FROM t, (VALUES (1), (2), (NULL))"),
        ("SELECT texsim_montage(image, 'a', 'missing=show', 1, 1, 9, 9)"
         " FROM (SELECT image FROM t UNION ALL SELECT NULL)"),
        NULL,
    };
    play(&(scenario){
        "CREATE TABLE t AS SELECT texsim_vec('[1,2,3]') AS vec,"
        " texsim_vec('[[1,2,3],[4,5,6],[0,0,1]]') AS points,"
        " (SELECT texsim_montage(texsim_file('examples/images/query.jpg'), NULL, 'size=16'))"
        " AS image",
        statements, "SELECT 1"});
}

#define ROWS(first, last)                                                                          \
    "WITH RECURSIVE n(i) AS (SELECT " #first " UNION ALL SELECT i + 1 FROM n WHERE i < " #last ")" \
    "INSERT INTO t(rowid, vec) "                                                                   \
    "SELECT i, texsim_vec(json_array(i * 7 % 256, i * 31 % 256, i % 256, 9), 'u8') FROM n;"
#define QUERY "texsim_vec('[9,9,9,9]', 'u8')"
#define WRITES                                                                                     \
    ROWS(5001, 5004), "DELETE FROM t WHERE rowid = 3",                                             \
        "UPDATE t SET vec = " QUERY " WHERE rowid = 4",                                            \
        "INSERT OR REPLACE INTO t(rowid, vec) VALUES (5, " QUERY ")",                              \
        "BEGIN; DELETE FROM t WHERE rowid = 1; SAVEPOINT s; DELETE FROM t WHERE rowid = 2;"        \
        "ROLLBACK TO s; COMMIT",                                                                   \
        "INSERT INTO t(t) VALUES ('optimize')", "INSERT INTO t(t) VALUES ('integrity-check')"
#define SOUND "INSERT INTO t(t) VALUES ('integrity-check'); PRAGMA integrity_check;"

static void lsh_table(void) {
    static const char *const statements[] = {
        WRITES, "SELECT rowid, votes FROM t(" QUERY ") WHERE probes = 2",
        "SELECT table_no, bucket, rowid FROM t", NULL};
    play(&(scenario){"CREATE VIRTUAL TABLE t USING texsim_lsh(tables=2, hashes=3);" ROWS(1, 20),
                     statements, SOUND "SELECT rowid, table_no, bucket FROM t ORDER BY 1, 2"});
}

static void knn_table(void) {
    static const char *const statements[] = {
        WRITES,
        "SELECT rowid, distance FROM t(" QUERY ", 3)",
        "SELECT rowid FROM t(" QUERY ", 3) WHERE rerank = 'diffusion' AND probes = 1",
        "SELECT rowid FROM t(" QUERY ", 2) WHERE rowid IN (1, 2, 3)",
        "SELECT rowid, vec FROM t",
        NULL};
    play(&(scenario){"CREATE VIRTUAL TABLE t USING texsim_knn;" ROWS(1, 40), statements,
                     SOUND "SELECT rowid, distance FROM t(" QUERY ")"});
}

static void schema_changes(void) {
    static const char *const statements[] = {"CREATE VIRTUAL TABLE a USING texsim_lsh(seed=2)",
                                             "CREATE VIRTUAL TABLE b USING texsim_knn",
                                             "DROP TABLE t", NULL};
    play(&(scenario){"CREATE VIRTUAL TABLE t USING texsim_knn;" ROWS(1, 2), statements,
                     "SELECT name FROM sqlite_schema ORDER BY 1"});
}

static void import(void) {
    write_scratch("a.pgm", "P2 2 2 255 0 50 100 250\n");
    write_scratch("list.csv", "path,material\na.pgm,brick\nabsent.png,none\n");
    char *csv = scratch_path("list.csv");
    char *folder = scratch_path("");
    char *statements[] = {
        sqlite3_mprintf("SELECT * FROM texsim_files(%Q, 'threads=2')", csv),
        sqlite3_mprintf("SELECT * FROM texsim_files(%Q, 'threads=1')", folder),
        sqlite3_mprintf("BEGIN; SELECT texsim_import(%Q, 'threads=1, index=none'); COMMIT", csv),
        NULL};
    char *setup = sqlite3_mprintf(
        "SELECT texsim_import(%Q, 'index=none'); DELETE FROM images; DELETE FROM images_errors",
        csv);
    play(
        &(scenario){setup, (const char *const *)statements,
                    "SELECT path, fields, vec FROM images; SELECT line, error FROM images_errors"});
    for (size_t i = 0; i < TS_COUNT(statements); i++)
        sqlite3_free(statements[i]);
    sqlite3_free(setup);
    sqlite3_free(folder);
    sqlite3_free(csv);
}

static void loading(void) {
    db_close(db_open(":memory:"));
    for (long turn = 1, left = 0; left <= 0; turn++) {
        sqlite3 *db = NULL;
        countdown = turn;
        int code = sqlite3_open(":memory:", &db);
        left = atomic_exchange(&countdown, 0);
        if (code == SQLITE_OK)
            CHECK(db_integer(db, "SELECT length(texsim_vec('[1]'))") == 12);
        else
            CHECK(left <= 0);
        db_close(db);
    }
}

int main(void) {
    take_over_sqlite_heap();
    RUN(loading);
    RUN(functions);
    RUN(lsh_table);
    RUN(knn_table);
    RUN(schema_changes);
    RUN(import);
    return check_summary();
}
