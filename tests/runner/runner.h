/* A sqllogictest-style runner. README.md describes the files that it reads. */
#ifndef TESTS_RUNNER_RUNNER_H
#define TESTS_RUNNER_RUNNER_H

#include <sqlite3.h>
#include <stdbool.h>

#include "base/buffer.h"

enum { MAX_NAMES = 16, NAME_SIZE = 64 };

typedef struct {
    int line;
    ts_buffer head;     /* the first line */
    ts_buffer sql;      /* up to ---- */
    ts_buffer expected; /* after it, each line ending in a newline */
} record;

typedef struct {
    const char *at;
    int line;
    const char *scratch;
} script;

typedef struct {
    const char *extension;
    const char *scratch;
    struct {
        char name[NAME_SIZE];
        sqlite3 *db;
    } connections[MAX_NAMES];
    size_t current;
    struct {
        char name[NAME_SIZE];
        sqlite3_value *value;
    } parameters[MAX_NAMES];
} session;

/* For faults in the runner's own footing, not in what it tests. */
_Noreturn void give_up(const char *problem, const char *detail);
void append(ts_buffer *buffer, const void *bytes, size_t size);
void append_text(ts_buffer *buffer, const char *text);
const char *text_of(const ts_buffer *buffer);
ts_buffer read_whole(const char *path);

/* Returns false at the end of the script. */
bool script_next(script *source, record *out);
void record_free(record *old);

void session_connect(session *self, const char *name);
void session_reopen(session *self);
void session_bind(session *self, const char *name, sqlite3_value *value);
void session_close(session *self);

/* Runs every statement in `sql`, calling `on_row`, if given, for each row. On failure returns false
 * with "CODE: message" in `failure`. */
bool session_run(session *self, const char *sql, void (*on_row)(void *context, sqlite3_stmt *row),
                 void *context, ts_buffer *failure);

#endif
