/* Fails each allocation in turn, ours and SQLite's. A statement must then give its usual result or
 * SQLITE_NOMEM, leave the database sound, and work when tried again. ASan finds what leaks.
 * A program that includes this is linked with --wrap for malloc, calloc and realloc. */
#ifndef TESTS_LONG_ALLOCATION_SWEEP_H
#define TESTS_LONG_ALLOCATION_SWEEP_H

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

/* NOLINTBEGIN(bugprone-reserved-identifier,misc-definitions-in-headers): the linker's --wrap
 * chooses these names. */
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
/* NOLINTEND(bugprone-reserved-identifier,misc-definitions-in-headers) */

/* Preparing one statement takes SQLite hundreds of allocations, and our code sees the same failure
 * for each. A scenario of many statements can set this to try only every so many of SQLite's. */
static long sqlite_stride = 1;
static atomic_long sqlite_allocations;

static bool sqlite_fails_now(void) {
    return atomic_fetch_add(&sqlite_allocations, 1) % sqlite_stride == 0 && fails_now();
}

static void *sqlite_allocate(int size) {
    return sqlite_fails_now() ? NULL : sqlite_heap.xMalloc(size);
}

static void *sqlite_reallocate(void *old, int size) {
    return sqlite_fails_now() ? NULL : sqlite_heap.xRealloc(old, size);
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
        sqlite_allocations = 0;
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

static void write_scratch(const char *name, const char *text) {
    char *path = scratch_path(name);
    FILE *file = fopen(path, "w");
    REQUIRE(file && fputs(text, file) >= 0 && fclose(file) == 0);
    sqlite3_free(path);
}

/* Call before SQLite is first used. */
static void take_over_sqlite_heap(void) {
    REQUIRE(sqlite3_config(SQLITE_CONFIG_GETMALLOC, &sqlite_heap) == SQLITE_OK);
    sqlite3_mem_methods failing = sqlite_heap;
    failing.xMalloc = sqlite_allocate;
    failing.xRealloc = sqlite_reallocate;
    REQUIRE(sqlite3_config(SQLITE_CONFIG_MALLOC, &failing) == SQLITE_OK);
}

#endif
