/* Both virtual tables against a plain table that gets the same seeded statements, on two
 * connections. MODEL_SEEDS=n runs more seeds. */
#include <stdarg.h>
#include <string.h>

#include "base/random.h"
#include "check.h"
#include "system/support/database.h"

enum { ROWIDS = 12000, STEPS = 140, MAX_DEPTH = 4 };

typedef struct {
    const char *module;
    const char *element;
    int length;
    /* Each gives a number that must be 0. `probe` holds one query vector. */
    const char *contents_differ, *search_differs;
} subject;

typedef struct {
    const subject *subject;
    ts_random random;
    char *path;
    sqlite3 *connections[2];
    int writer;
    int depth; /* of open savepoints, named s0 upwards */
    bool begun;
} model;

/* vector(n): a fixed vector for each n, in one of a few loose clusters. */
static void make_vector(sqlite3_context *context, int argc, sqlite3_value **argv) {
    (void)argc;
    const subject *of = sqlite3_user_data(context);
    ts_random own = ts_random_start((uint64_t)sqlite3_value_int64(argv[0]), 0);
    ts_random cluster = ts_random_start(ts_random_below(&own, 12), 1);
    uint8_t bytes[64];
    float floats[64];
    for (int i = 0; i < of->length; i++) {
        bytes[i] = (uint8_t)(ts_random_below(&cluster, 200) + ts_random_below(&own, 56));
        floats[i] = (float)bytes[i] / 8;
    }
    if (strcmp(of->element, "u8") == 0)
        sqlite3_result_blob(context, bytes, of->length, SQLITE_TRANSIENT);
    else
        sqlite3_result_blob(context, floats, 4 * of->length, SQLITE_TRANSIENT);
}

static sqlite3 *connect(const model *self) {
    sqlite3 *db = db_open(self->path);
    REQUIRE(sqlite3_create_function(db, "vector", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC,
                                    (void *)self->subject, make_vector, NULL, NULL) == SQLITE_OK);
    REQUIRE(sqlite3_db_config(db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL) == SQLITE_OK);
    db_run(db, "PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF; PRAGMA temp_store = MEMORY");
    return db;
}

static int below(model *self, int bound) {
    return (int)ts_random_below(&self->random, (uint32_t)bound);
}

static void run(model *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *sql = sqlite3_vmprintf(format, arguments);
    va_end(arguments);
    db_run(self->connections[self->writer], sql);
    sqlite3_free(sql);
}

typedef struct {
    int code, changes;
    sqlite3_int64 last_rowid;
} outcome;

static outcome attempt(sqlite3 *db, const char *verb, const char *table, const char *rest) {
    char *sql = sqlite3_mprintf("%s %s %s", verb, table, rest);
    sqlite3_set_last_insert_rowid(db, -1);
    int code = sqlite3_exec(db, sql, NULL, NULL, NULL);
    if (code != SQLITE_OK && code != SQLITE_CONSTRAINT)
        printf("%s\n  %s\n", sql, sqlite3_errmsg(db));
    sqlite3_free(sql);
    return (outcome){code, sqlite3_changes(db), sqlite3_last_insert_rowid(db)};
}

/* Runs "verb TABLE rest" on each table, and expects the same outcome. */
static void on_both(model *self, const char *verb, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *rest = sqlite3_vmprintf(format, arguments);
    va_end(arguments);
    outcome expected = attempt(self->connections[self->writer], verb, "plain", rest);
    outcome actual = attempt(self->connections[self->writer], verb, "t", rest);
    if (!CHECK(actual.code == expected.code && actual.changes == expected.changes &&
               actual.last_rowid == expected.last_rowid))
        printf("%s t %s\n", verb, rest);
    sqlite3_free(rest);
}

/* A rowid that is in use more often than not. */
static int some_rowid(model *self) {
    char sql[128];
    int start = below(self, ROWIDS) - 100;
    sqlite3_snprintf(sizeof sql, sql, "SELECT coalesce(min(rowid), 0) FROM plain WHERE rowid >= %d",
                     start);
    return below(self, 3) ? (int)db_integer(self->connections[self->writer], sql) : start;
}

#define NUMBERS "WITH n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < %d) "
#define VECTOR(seed) "texsim_vec(vector(" seed "), %Q)"

static void insert_rows(model *self) {
    static const char *const verbs[] = {"INSERT INTO", "INSERT OR IGNORE INTO", "REPLACE INTO",
                                        "INSERT OR FAIL INTO", "INSERT OR REPLACE INTO"};
    const char *verb = verbs[below(self, 5)];
    const char *element = self->subject->element;
    int seed = below(self, 1 << 30);
    int form = below(self, 8);
    if (form < 3) {
        on_both(self, verb, "(rowid, vec) VALUES (%d, " VECTOR("%d") ")", some_rowid(self), seed,
                element);
    } else if (form == 3) {
        on_both(self, verb, "(vec) VALUES (" VECTOR("%d") "), (" VECTOR("%d") ")", seed, element,
                seed, element);
    } else {
        int count = below(self, form == 7 ? 5000 : 400);
        int stride = below(self, 2) ? 1 : 7919;
        int start = below(self, ROWIDS);
        on_both(self, verb,
                "(rowid, vec) " NUMBERS "SELECT (%d + i * %d) %% %d, " VECTOR("%d + i") " FROM n",
                count, start, stride, ROWIDS, seed, element);
    }
}

static void update_rows(model *self) {
    static const char *const verbs[] = {"UPDATE", "UPDATE OR IGNORE", "UPDATE OR REPLACE"};
    const char *verb = verbs[below(self, 3)];
    const char *element = self->subject->element;
    int rowid = some_rowid(self);
    int other = some_rowid(self);
    int seed = below(self, 1 << 30);
    int form = below(self, 4);
    if (form == 0)
        on_both(self, verb, "SET vec = " VECTOR("%d + rowid") " WHERE rowid BETWEEN %d AND %d",
                seed, element, rowid, rowid + below(self, 300));
    else if (form == 1)
        on_both(self, verb, "SET vec = " VECTOR("%d") " WHERE rowid = %d", seed, element, rowid);
    else if (form == 2)
        on_both(self, verb, "SET rowid = %d WHERE rowid = %d", other, rowid);
    else
        on_both(self, verb, "SET rowid = %d, vec = " VECTOR("%d") " WHERE rowid = %d", other, seed,
                element, rowid);
}

static void delete_rows(model *self) {
    int rowid = some_rowid(self);
    int form = below(self, 12);
    if (form < 6)
        on_both(self, "DELETE FROM", "WHERE rowid = %d", rowid);
    else if (form < 9)
        on_both(self, "DELETE FROM", "WHERE rowid BETWEEN %d AND %d", rowid,
                rowid + below(self, ROWIDS / 2));
    else if (form < 11)
        on_both(self, "DELETE FROM", "WHERE rowid %% %d = 0", 2 + below(self, 6));
    else
        on_both(self, "DELETE FROM", "WHERE rowid %% 64 < %d", 56 + below(self, 12));
}

/* Each row comes by a trigger, and so in a statement savepoint; the last may undo them all. */
static void insert_by_trigger(model *self) {
    int count = below(self, 300);
    int start = below(self, ROWIDS);
    bool fails = below(self, 2);
    char *sql =
        sqlite3_mprintf("INSERT INTO feed " NUMBERS "SELECT %d + i, " VECTOR("i") ", i = %d FROM n",
                        count, start, self->subject->element, fails ? count : -1);
    CHECK(sqlite3_exec(self->connections[self->writer], sql, NULL, NULL, NULL) ==
          (fails ? SQLITE_CONSTRAINT : SQLITE_OK));
    sqlite3_free(sql);
}

static void change_transaction(model *self) {
    int form = below(self, 8);
    bool open = self->begun || self->depth > 0;
    if (!open && form < 5) {
        run(self, "BEGIN");
        self->begun = true;
    } else if (self->depth < MAX_DEPTH && (!open || form < 3)) {
        run(self, "SAVEPOINT s%d", self->depth++);
    } else if (self->depth > 0 && form < 6) {
        int target = below(self, self->depth);
        run(self, form < 5 ? "ROLLBACK TO s%d" : "RELEASE s%d", target);
        self->depth = target + (form < 5);
    } else {
        run(self, below(self, 3) ? "COMMIT" : "ROLLBACK");
        self->begun = false;
        self->depth = 0;
    }
}

static void reopen(model *self) {
    int which = below(self, 2);
    db_close(self->connections[which]);
    self->connections[which] = connect(self);
    if (which == self->writer) {
        self->begun = false;
        self->depth = 0;
    }
}

static void take_step(model *self) {
    if (sqlite3_get_autocommit(self->connections[self->writer]))
        self->writer = below(self, 2);
    int form = below(self, 40);
    if (form < 12)
        insert_rows(self);
    else if (form < 18)
        update_rows(self);
    else if (form < 24)
        delete_rows(self);
    else if (form < 26)
        insert_by_trigger(self);
    else if (form < 36)
        change_transaction(self);
    else if (form < 38)
        run(self, "INSERT INTO t(t) VALUES ('optimize')");
    else if (form < 39)
        run(self, "ALTER TABLE t RENAME TO \"u'\"; ALTER TABLE \"u'\" RENAME TO t");
    else
        reopen(self);
}

/* The other connection sees the last commit, in both tables. */
static bool agrees(model *self) {
    run(self, "UPDATE probe SET vec = " VECTOR("%d"), below(self, 1000), self->subject->element);
    sqlite3 *writer = self->connections[self->writer];
    sqlite3 *reader = self->connections[!self->writer];
    sqlite3 *either = below(self, 3) ? writer : reader;
    if (below(self, 8) == 0)
        run(self, "INSERT INTO t(t) VALUES ('integrity-check')");
    return CHECK(db_integer(either, self->subject->search_differs) == 0) &&
           CHECK(db_integer(writer, self->subject->contents_differ) == 0);
}

static void run_seed(const subject *of, uint64_t seed) {
    model self = {
        .subject = of, .random = ts_random_start(seed, 2), .path = scratch_path("model.db")};
    self.connections[0] = connect(&self);
    self.connections[1] = connect(&self);
    run(&self,
        "CREATE VIRTUAL TABLE t USING %s; CREATE TABLE plain(vec);"
        "CREATE TABLE probe AS SELECT " VECTOR(
            "0") " AS vec;"
                 "CREATE VIEW feed AS SELECT 0 AS id, 0 AS vec, 0 AS fails;"
                 "CREATE TRIGGER feeding INSTEAD OF INSERT ON feed BEGIN"
                 "  REPLACE INTO plain(rowid, vec) VALUES (new.id, new.vec);"
                 "  REPLACE INTO t(rowid, vec) VALUES (new.id, new.vec);"
                 "  SELECT RAISE(ABORT, 'undone') WHERE new.fails; END",
        of->module, of->element);
    for (int step = 0; step < STEPS; step++) {
        take_step(&self);
        if (!agrees(&self)) {
            printf("%s, seed %d, step %d\n", of->module, (int)seed, step);
            break;
        }
    }
    run(&self, "INSERT INTO t(t) VALUES ('integrity-check')");
    db_close(self.connections[0]);
    db_close(self.connections[1]);
    CHECK(remove(self.path) == 0);
    sqlite3_free(self.path);
}

static void run_seeds(const subject *of) {
    const char *text = getenv("MODEL_SEEDS");
    for (uint64_t seed = 0; seed < (text ? strtoull(text, NULL, 10) : 2); seed++)
        run_seed(of, seed);
}

#define LSH_OPTIONS "tables=2, hashes=6, seed=3"
#define BUCKET(vec, table) "lsh_bucket(" vec ", " table ", '" LSH_OPTIONS "')"
#define VOTE(table) "(" BUCKET("vec", table) " = (SELECT " BUCKET("vec", table) " FROM probe))"

static void lsh_follows_a_plain_table(void) {
    run_seeds(&(subject){
        "texsim_lsh(" LSH_OPTIONS ")", "u8", 8,
        "SELECT abs(count(*) - 2 * (SELECT count(*) FROM plain)) + total(bucket IS NOT " BUCKET(
            "p.vec", "table_no") ") FROM t LEFT JOIN plain p ON p.rowid = t.rowid",
        "SELECT (SELECT group_concat(rowid || ':' || votes) FROM t((SELECT vec FROM probe), 300))"
        " IS NOT (SELECT group_concat(id || ':' || votes) FROM (SELECT rowid AS id, " VOTE(
            "0") " + " VOTE("1") " AS votes FROM plain WHERE votes > 0 ORDER BY votes DESC, id "
                                 "LIMIT 300))"});
}

#define KNN_CONTENTS                                                                               \
    "SELECT abs(count(*) - (SELECT count(*) FROM plain)) + total(t.vec IS NOT p.vec)"              \
    " FROM t LEFT JOIN plain p ON p.rowid = t.rowid"
#define KNN_SEARCH                                                                                 \
    "SELECT (SELECT group_concat(rowid || ':' || distance) FROM t((SELECT vec FROM probe), 40))"   \
    " IS NOT (SELECT group_concat(id || ':' || d) FROM (SELECT rowid AS id,"                       \
    " emd_l1(vec, (SELECT vec FROM probe)) AS d FROM plain ORDER BY d, id LIMIT 40))"

static void knn_follows_a_plain_table(void) {
    run_seeds(&(subject){"texsim_knn", "u8", 40, KNN_CONTENTS, KNN_SEARCH});
}

static void knn_of_floats_with_a_small_cache_follows_a_plain_table(void) {
    run_seeds(&(subject){"texsim_knn(cache_mb=1)", "f32", 33, KNN_CONTENTS, KNN_SEARCH});
}

int main(void) {
    RUN(lsh_follows_a_plain_table);
    RUN(knn_follows_a_plain_table);
    RUN(knn_of_floats_with_a_small_cache_follows_a_plain_table);
    return check_summary();
}
