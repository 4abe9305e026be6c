/* Fails each allocation in turn, ours and SQLite's. A statement must then give its usual result or
 * SQLITE_NOMEM, leave the database sound, and work when tried again. ASan finds what leaks. */
#include <string.h>

#include "base/bytes.h"
#include "base/random.h"
#include "check.h"
#include "system/support/database.h"

static atomic_long countdown; /* the allocation that takes this from 1 to 0 fails */
static sqlite3_mem_methods sqlite_heap;

static bool fails_now(void) {
    return countdown > 0 && atomic_fetch_sub(&countdown, 1) == 1;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap chooses these names. */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *old, size_t size);

void *__wrap_malloc(size_t size) {
    return fails_now() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size) {
    return fails_now() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size) {
    return fails_now() ? NULL : __real_realloc(old, size);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void *sqlite_allocate(int size) {
    return fails_now() ? NULL : sqlite_heap.xMalloc(size);
}

static void *sqlite_reallocate(void *old, int size) {
    return fails_now() ? NULL : sqlite_heap.xRealloc(old, size);
}

typedef struct {
    const char *setup;
    const char *const *statements; /* each is one transaction; ends with a null */
    const char *state;             /* fails or changes its result if a statement does harm */
} scenario;

/* Runs `sql`, and sums up all its rows in `digest`. */
static int run(sqlite3 *db, const char *sql, uint64_t *digest) {
    int code = SQLITE_OK;
    *digest = 0;
    while (code == SQLITE_OK && *sql) {
        sqlite3_stmt *statement = NULL;
        code = sqlite3_prepare_v2(db, sql, -1, &statement, &sql);
        while (statement && (code = sqlite3_step(statement)) == SQLITE_ROW) {
            long paused = atomic_exchange(&countdown, 0);
            for (int column = 0; column < sqlite3_column_count(statement); column++) {
                const uint8_t *bytes = sqlite3_column_blob(statement, column);
                for (int i = 0; i < sqlite3_column_bytes(statement, column); i++)
                    *digest = ts_hash_step(*digest, bytes[i]);
                *digest = ts_hash_step(*digest, 256);
            }
            countdown = paused;
        }
        sqlite3_finalize(statement);
        code = code == SQLITE_DONE ? SQLITE_OK : code;
    }
    return code;
}

static uint64_t digest_of(sqlite3 *db, const char *sql) {
    uint64_t digest;
    int code = run(db, sql, &digest);
    if (code != SQLITE_OK)
        printf("%s\n  failed: %s\n", sql, sqlite3_errmsg(db));
    CHECK(code == SQLITE_OK);
    return digest;
}

/* A new connection, so that every cache and prepared statement has to be allocated again. */
static sqlite3 *open_copy(sqlite3 *original) {
    sqlite3 *db = db_open(":memory:");
    sqlite3_backup *backup = sqlite3_backup_init(db, "main", original, "main");
    REQUIRE(backup && sqlite3_backup_step(backup, -1) == SQLITE_DONE);
    REQUIRE(sqlite3_backup_finish(backup) == SQLITE_OK);
    db_run(db, "SELECT 1 FROM sqlite_schema");
    return db;
}

/* SQLite gives some of its own failures, such as one inside a constructor, another code. */
static bool is_out_of_memory(sqlite3 *db, int code) {
    return code == SQLITE_NOMEM || code == SQLITE_IOERR || strstr(sqlite3_errmsg(db), "memory") ||
           strstr(sqlite3_errmsg(db), "vtable constructor failed");
}

static void sweep(sqlite3 *original, const char *sql, const char *state) {
    sqlite3 *db = open_copy(original);
    uint64_t before = digest_of(db, state);
    uint64_t result = digest_of(db, sql);
    uint64_t after = digest_of(db, state);
    db_close(db);

    long turn = 1;
    for (bool reached = true; reached; turn++) {
        int earlier_failures = failed_checks;
        uint64_t digest;
        db = open_copy(original);
        countdown = turn;
        int code = run(db, sql, &digest);
        reached = atomic_exchange(&countdown, 0) <= 0;
        if (code == SQLITE_OK) {
            CHECK(digest == result);
        } else {
            if (!CHECK(reached && is_out_of_memory(db, code)))
                printf("  code %d: %s\n", code, sqlite3_errmsg(db));
            if (!sqlite3_get_autocommit(db))
                db_run(db, "ROLLBACK");
            uint64_t now = digest_of(db, state);
            CHECK(now == before || now == after);
            if (now == before)
                CHECK(digest_of(db, sql) == result);
        }
        CHECK(digest_of(db, state) == after);
        db_close(db);
        if (failed_checks != earlier_failures) {
            printf("  at allocation %ld of: %s\n", turn, sql);
            return;
        }
    }
    CHECK(turn > 2);
}

static void play(const scenario *test) {
    sqlite3 *original = db_open(":memory:");
    db_run(original, test->setup);
    for (const char *const *sql = test->statements; *sql; sql++)
        sweep(original, *sql, test->state);
    db_close(original);
}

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

static void write_scratch(const char *name, const char *text) {
    char *path = scratch_path(name);
    FILE *file = fopen(path, "w");
    REQUIRE(file && fputs(text, file) >= 0 && fclose(file) == 0);
    sqlite3_free(path);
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
    REQUIRE(sqlite3_config(SQLITE_CONFIG_GETMALLOC, &sqlite_heap) == SQLITE_OK);
    sqlite3_mem_methods failing = sqlite_heap;
    failing.xMalloc = sqlite_allocate;
    failing.xRealloc = sqlite_reallocate;
    REQUIRE(sqlite3_config(SQLITE_CONFIG_MALLOC, &failing) == SQLITE_OK);
    RUN(loading);
    RUN(functions);
    RUN(lsh_table);
    RUN(knn_table);
    RUN(schema_changes);
    RUN(import);
    return check_summary();
}
