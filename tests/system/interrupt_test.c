/* sqlite3_interrupt stops our long work from inside, and the database stays sound.
 *
 * The last argument of each call goes through stop(), which interrupts. SQLite does not look
 * between there and the call, so an error that carries our function's name came from our code. */
#include <string.h>

#include "check.h"
#include "system/support/database.h"

static void stop(sqlite3_context *context, int argc, sqlite3_value **argv) {
    sqlite3_interrupt(sqlite3_context_db_handle(context));
    sqlite3_result_value(context, argv[argc - 1]);
}

static sqlite3 *connect(const char *setup) {
    sqlite3 *db = db_open(":memory:");
    REQUIRE(sqlite3_create_function(db, "stop", 1, SQLITE_UTF8, NULL, stop, NULL, NULL) == 0);
    db_run(db, setup);
    return db;
}

static void check_stops(sqlite3 *db, const char *sql, const char *name) {
    int code = sqlite3_exec(db, sql, NULL, NULL, NULL);
    if (!CHECK(code == SQLITE_INTERRUPT && strstr(sqlite3_errmsg(db), name)))
        printf("%s\n  gave code %d: %s\n", sql, code, sqlite3_errmsg(db));
}

static void functions_stop(void) {
    sqlite3 *db = connect(
        "CREATE TABLE t(image, a, b);"
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000)"
        "INSERT INTO t SELECT CAST('P5 2000 2000 255 ' || hex(randomblob(2000000)) AS BLOB),"
        " texsim_vec(json_group_array(json_array(i * i % 101, i % 89))),"
        " texsim_vec(json_group_array(json_array(i % 97, i * i % 83))) FROM n");
    check_stops(db, "SELECT gabor_embed(image, stop('max_side=0')) FROM t", "gabor_embed");
    check_stops(db, "SELECT gabor_embed(image, stop('max_side=0, method=moments')) FROM t",
                "gabor_embed");
    check_stops(db, "SELECT gabor_features(image, stop('max_side=0')) FROM t", "gabor_features");
    check_stops(db, "SELECT color_embed(image, stop('max_side=0')) FROM t", "color_embed");
    check_stops(db, "SELECT lbp_embed(image, stop('max_side=0')) FROM t", "lbp_embed");
    check_stops(db, "SELECT emd_exact(a, stop(b)) FROM t", "emd_exact");
    check_stops(db, "SELECT count(*) FROM t, texsim_regions(image, stop('size=64'))",
                "texsim_regions");
    check_stops(db, "SELECT count(*) FROM t, texsim_map(image, NULL, stop(''))", "texsim_map");
    CHECK(db_integer(db, "SELECT length(gabor_embed(image, 'max_side=64')) FROM t") == 264);
    db_close(db);
}

static void check_commands_stop(const char *create, const char *name) {
    sqlite3 *db = connect(create);
    db_run(db, "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)"
               "INSERT INTO t(rowid, vec) SELECT i, texsim_vec(randomblob(32), 'u8') FROM n");
    check_stops(db, "INSERT INTO t(t) VALUES (stop('optimize'))", name);
    check_stops(db, "INSERT INTO t(t) VALUES (stop('integrity-check'))", name);
    check_stops(db,
                "BEGIN; DELETE FROM t WHERE rowid <= 10;"
                "INSERT INTO t(t) VALUES (stop('optimize'))",
                name);
    CHECK(sqlite3_get_autocommit(db));
    db_run(db, "INSERT INTO t(t) VALUES ('integrity-check')");
    CHECK(db_integer(db, "SELECT count(DISTINCT rowid) FROM t") == 3000);
    db_close(db);
}

static void index_commands_stop(void) {
    check_commands_stop("CREATE VIRTUAL TABLE t USING texsim_lsh(tables=4)", "texsim_lsh");
    check_commands_stop("CREATE VIRTUAL TABLE t USING texsim_knn", "texsim_knn");
}

int main(void) {
    RUN(functions_stop);
    RUN(index_commands_stop);
    return check_summary();
}
