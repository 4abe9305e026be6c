/* Readers beside a writer, each on a connection of its own. `make test-threads` adds TSan. */
#include <pthread.h>
#include <sched.h>

#include "check.h"
#include "system/support/database.h"

enum { READERS = 2, COMMITS = 15, ROWS_A_COMMIT = 100 };

typedef struct {
    char *path;
    atomic_bool written;
} shared;

static sqlite3 *connect(const shared *state) {
    sqlite3 *db = db_open(state->path);
    REQUIRE(sqlite3_busy_timeout(db, 600000) == SQLITE_OK);
    db_run(db, "PRAGMA synchronous = OFF");
    return db;
}

/* Whatever snapshot a reader gets, both indexes agree with the plain table in it. */
static void check_snapshot(sqlite3 *db) {
    db_run(db, "BEGIN");
    CHECK(db_integer(db, "WITH q(v) AS (SELECT vec FROM plain ORDER BY id DESC LIMIT 1) SELECT"
                         " (SELECT group_concat(rowid) FROM knn((SELECT v FROM q), 10)) ="
                         " (SELECT group_concat(id) FROM (SELECT id FROM plain"
                         "   ORDER BY emd_l1(vec, (SELECT v FROM q)), id LIMIT 10))"
                         " AND (SELECT max(id) FROM plain) IN"
                         "   (SELECT rowid FROM lsh((SELECT v FROM q), 100000))"));
    CHECK(db_integer(db, "SELECT (SELECT count(*) FROM lsh WHERE table_no = 0) = count(*)"
                         " FROM plain"));
    db_run(db, "COMMIT");
}

static void *read_until_written(void *argument) {
    shared *state = argument;
    sqlite3 *db = connect(state);
    for (bool last = false; !last; sched_yield()) {
        last = state->written;
        check_snapshot(db);
        CHECK(db_integer(db, "SELECT length(gabor_embed(texsim_file("
                             "'examples/images/query.jpg'), 'max_side=32'))") == 264);
    }
    db_close(db);
    return NULL;
}

static void write_batch(sqlite3 *db) {
    char *sql = sqlite3_mprintf(
        "BEGIN IMMEDIATE; DELETE FROM plain WHERE id %% 97 = (SELECT count(*) %% 97 FROM plain);"
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d)"
        "INSERT INTO plain(vec) SELECT texsim_vec(randomblob(32), 'u8') FROM n; COMMIT",
        ROWS_A_COMMIT);
    db_run(db, sql);
    sqlite3_free(sql);
}

static void read_beside_writer(const char *name, const char *journal) {
    shared state = {.path = scratch_path(name)};
    sqlite3 *db = connect(&state);
    db_run(db, journal);
    db_run(db, "CREATE TABLE plain(id INTEGER PRIMARY KEY, vec);"
               "CREATE VIRTUAL TABLE lsh USING texsim_lsh(tables=4);"
               "CREATE VIRTUAL TABLE knn USING texsim_knn;"
               "CREATE TRIGGER added AFTER INSERT ON plain BEGIN"
               "  INSERT INTO lsh(rowid, vec) VALUES (new.id, new.vec);"
               "  INSERT INTO knn(rowid, vec) VALUES (new.id, new.vec); END;"
               "CREATE TRIGGER removed AFTER DELETE ON plain BEGIN"
               "  DELETE FROM lsh WHERE rowid = old.id; DELETE FROM knn WHERE rowid = old.id; END");
    write_batch(db);
    pthread_t readers[READERS];
    for (int i = 0; i < READERS; i++)
        REQUIRE(pthread_create(&readers[i], NULL, read_until_written, &state) == 0);
    for (int i = 0; i < COMMITS; i++)
        write_batch(db);
    db_run(db,
           "INSERT INTO knn(knn) VALUES ('optimize'); INSERT INTO lsh(lsh) VALUES ('optimize')");
    state.written = true;
    for (int i = 0; i < READERS; i++)
        REQUIRE(pthread_join(readers[i], NULL) == 0);
    db_run(db, "INSERT INTO knn(knn) VALUES ('integrity-check');"
               "INSERT INTO lsh(lsh) VALUES ('integrity-check')");
    db_close(db);
    sqlite3_free(state.path);
}

static void with_wal(void) {
    read_beside_writer("wal.db", "PRAGMA journal_mode = WAL");
}

static void with_rollback_journal(void) {
    read_beside_writer("journal.db", "PRAGMA journal_mode = DELETE");
}

static void import_workers_agree_with_one_thread(void) {
    sqlite3 *db = db_open(":memory:");
    db_run(db, "SELECT texsim_import('examples/images/textures.csv', 'threads=4')");
    CHECK(db_integer(db, "SELECT count(*) > 0 AND count(*) = (SELECT count(*) FROM images)"
                         " FROM texsim_files('examples/images/textures.csv', 'threads=1')"
                         " JOIN images USING (path, vec)"));
    db_close(db);
}

static void region_workers_agree_with_one_thread(void) {
    sqlite3 *db = db_open(":memory:");
    db_run(db,
           "SELECT texsim_import('examples/scenes/pictures', 'search=regions, threads=4'),"
           " texsim_import('examples/scenes/pictures', 'search=regions, threads=1, table=one')");
    CHECK(db_integer(db, "SELECT count(*) > 0 AND count(*) = (SELECT count(*) FROM one_regions)"
                         " FROM images_regions_knn AS a JOIN one_regions_knn AS b"
                         " ON b.rowid = a.rowid AND b.vec = a.vec"));
    db_close(db);
}

static void cluster_workers_agree_with_one_thread(void) {
    sqlite3 *db = db_open(":memory:");
    CHECK(db_integer(db,
                     "SELECT texsim_cluster(x * 1000 + y, vec, 'threads=4') ="
                     " texsim_cluster(x * 1000 + y, vec, 'threads=1') FROM texsim_regions("
                     "texsim_file('examples/scenes/pictures/garden.jpg'), 'size=32, scales=1')"));
    db_close(db);
}

int main(void) {
    RUN(with_wal);
    RUN(with_rollback_journal);
    RUN(import_workers_agree_with_one_thread);
    RUN(region_workers_agree_with_one_thread);
    RUN(cluster_workers_agree_with_one_thread);
    return check_summary();
}
