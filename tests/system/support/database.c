#include "system/support/database.h"

#include <stdio.h>
#include <stdlib.h>

int sqlite3_texsim_init(sqlite3 *db, char **message, const sqlite3_api_routines *api);

static void expect(sqlite3 *db, int code, int expected, const char *doing) {
    if (code == expected)
        return;
    printf("%s\n  gave code %d: %s\n", doing, code, sqlite3_errmsg(db));
    exit(1);
}

sqlite3 *db_open(const char *path) {
    sqlite3 *db = NULL;
    expect(db, sqlite3_auto_extension((void (*)(void))sqlite3_texsim_init), SQLITE_OK, "register");
    int code = sqlite3_open(path, &db);
    expect(db, code, SQLITE_OK, path);
    return db;
}

void db_close(sqlite3 *db) {
    expect(db, sqlite3_close(db), SQLITE_OK, "close");
}

void db_run(sqlite3 *db, const char *sql) {
    expect(db, sqlite3_exec(db, sql, NULL, NULL, NULL), SQLITE_OK, sql);
}

sqlite3_int64 db_integer(sqlite3 *db, const char *sql) {
    sqlite3_stmt *statement;
    expect(db, sqlite3_prepare_v2(db, sql, -1, &statement, NULL), SQLITE_OK, sql);
    expect(db, sqlite3_step(statement), SQLITE_ROW, sql);
    sqlite3_int64 value = sqlite3_column_int64(statement, 0);
    expect(db, sqlite3_finalize(statement), SQLITE_OK, sql);
    return value;
}

char *scratch_path(const char *name) {
    const char *folder = getenv("TEXSIM_SCRATCH");
    char *path = folder ? sqlite3_mprintf("%s/%s", folder, name) : NULL;
    expect(NULL, path != NULL, 1, "TEXSIM_SCRATCH must name an empty folder");
    return path;
}
