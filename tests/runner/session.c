/* The connections and parameters of one .test file. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "os/file.h"
#include "runner/runner.h"

static void readfile(sqlite3_context *context, int argc, sqlite3_value **argv) {
    const char *path = (const char *)sqlite3_value_text(argv[argc - 1]);
    ts_buffer contents = {0};
    ts_error error;
    if (path && ts_file_read(path, INT32_MAX, &contents, &error) == TS_OK)
        sqlite3_result_blob64(context, contents.data, contents.size, SQLITE_TRANSIENT);
    ts_buffer_free(&contents);
}

static FILE *create(const char *path) {
#ifdef _WIN32
    wchar_t *wide;
    ts_error error;
    if (ts_wide_path(path, &wide, &error) != TS_OK)
        return NULL;
    FILE *file = _wfopen(wide, L"wb");
    free(wide);
    return file;
#else
    return fopen(path, "wb");
#endif
}

static void writefile(sqlite3_context *context, int argc, sqlite3_value **argv) {
    const char *path = (const char *)sqlite3_value_text(argv[0]);
    const void *data = sqlite3_value_blob(argv[argc - 1]);
    size_t size = (size_t)sqlite3_value_bytes(argv[argc - 1]);
    FILE *file = path ? create(path) : NULL;
    bool written = file && (size == 0 || fwrite(data, 1, size, file) == size);
    if (file && fclose(file) == 0 && written)
        sqlite3_result_int64(context, (sqlite3_int64)size);
    else
        sqlite3_result_error(context, "writefile: cannot write the file", -1);
}

static sqlite3 *open_database(const session *self) {
    const int flags = SQLITE_UTF8 | SQLITE_DIRECTONLY;
    char *path = sqlite3_mprintf("%s/test.db", self->scratch);
    char *message = NULL;
    sqlite3 *db = NULL;
    /* No test here survives a power cut, so none needs to wait for the disk. */
    if (!path || sqlite3_open(path, &db) || sqlite3_enable_load_extension(db, 1) ||
        sqlite3_exec(db, "PRAGMA synchronous = OFF", NULL, NULL, NULL) ||
        sqlite3_create_function(db, "readfile", 1, flags, NULL, readfile, NULL, NULL) ||
        sqlite3_create_function(db, "writefile", 2, flags, NULL, writefile, NULL, NULL) ||
        sqlite3_load_extension(db, self->extension, NULL, &message))
        give_up("cannot open the database", message ? message : sqlite3_errmsg(db));
    sqlite3_free(path);
    return db;
}

static void close_database(sqlite3 *db) {
    if (sqlite3_close(db) != SQLITE_OK)
        give_up("cannot close the database", sqlite3_errmsg(db));
}

/* Whether `slot` has that name, which it takes if it has none. */
static bool claim(char slot[NAME_SIZE], const char *name) {
    if (!slot[0])
        (void)snprintf(slot, NAME_SIZE, "%s", name);
    return strcmp(slot, name) == 0;
}

void session_connect(session *self, const char *name) {
    for (self->current = 0; self->current < MAX_NAMES; self->current++) {
        if (claim(self->connections[self->current].name, name)) {
            if (!self->connections[self->current].db)
                self->connections[self->current].db = open_database(self);
            return;
        }
    }
    give_up("too many connections", name);
}

void session_reopen(session *self) {
    close_database(self->connections[self->current].db);
    self->connections[self->current].db = open_database(self);
}

void session_bind(session *self, const char *name, sqlite3_value *value) {
    for (size_t i = 0; i < MAX_NAMES; i++) {
        if (claim(self->parameters[i].name, name)) {
            sqlite3_value_free(self->parameters[i].value);
            self->parameters[i].value = value;
            return;
        }
    }
    give_up("too many parameters", name);
}

void session_close(session *self) {
    for (size_t i = 0; i < MAX_NAMES; i++) {
        close_database(self->connections[i].db);
        sqlite3_value_free(self->parameters[i].value);
    }
}

static const char *code_name(int code) {
    static const char *const names[] = {
        [SQLITE_ERROR] = "SQLITE_ERROR",       [SQLITE_ABORT] = "SQLITE_ABORT",
        [SQLITE_BUSY] = "SQLITE_BUSY",         [SQLITE_LOCKED] = "SQLITE_LOCKED",
        [SQLITE_NOMEM] = "SQLITE_NOMEM",       [SQLITE_READONLY] = "SQLITE_READONLY",
        [SQLITE_CORRUPT] = "SQLITE_CORRUPT",   [SQLITE_FULL] = "SQLITE_FULL",
        [SQLITE_TOOBIG] = "SQLITE_TOOBIG",     [SQLITE_CONSTRAINT] = "SQLITE_CONSTRAINT",
        [SQLITE_MISMATCH] = "SQLITE_MISMATCH", [0xFF] = NULL,
    };
    if (code == SQLITE_CORRUPT_VTAB)
        return "SQLITE_CORRUPT_VTAB";
    return names[code & 0xFF] ? names[code & 0xFF] : sqlite3_errstr(code);
}

static void bind_parameters(const session *self, sqlite3_stmt *statement) {
    for (size_t i = 0; i < MAX_NAMES && self->parameters[i].value; i++) {
        int index = sqlite3_bind_parameter_index(statement, self->parameters[i].name);
        if (index && sqlite3_bind_value(statement, index, self->parameters[i].value) != SQLITE_OK)
            give_up("cannot bind", self->parameters[i].name);
    }
}

bool session_run(session *self, const char *sql, void (*on_row)(void *context, sqlite3_stmt *row),
                 void *context, ts_buffer *failure) {
    sqlite3 *db = self->connections[self->current].db;
    bool succeeded = true;
    while (succeeded && *sql) {
        sqlite3_stmt *statement = NULL;
        int code = sqlite3_prepare_v2(db, sql, -1, &statement, &sql);
        if (statement) {
            bind_parameters(self, statement);
            while ((code = sqlite3_step(statement)) == SQLITE_ROW)
                if (on_row)
                    on_row(context, statement);
        }
        succeeded = code == SQLITE_OK || code == SQLITE_DONE;
        if (!succeeded) {
            append_text(failure, code_name(sqlite3_extended_errcode(db)));
            append_text(failure, ": ");
            append_text(failure, sqlite3_errmsg(db));
        }
        sqlite3_finalize(statement);
    }
    return succeeded;
}
