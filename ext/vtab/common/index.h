/* All that texsim_lsh and texsim_knn have in common: options, shadow tables, writes, transactions
 * and commands. A table type supplies a ts_index_type, its own xBestIndex and its cursor.
 *
 * One rule makes transactions right: when a hook returns, the shadow tables hold the whole state,
 * and memory holds only caches of them. SQLite then undoes statements and savepoints by itself,
 * and all that is left is to drop the caches. To write in batches, put new rows in a small shadow
 * table and pack them once there are enough. Batches kept in memory would have to be written at
 * every savepoint, and an INSERT that fires a trigger opens one for each row.
 *
 * Every table has %_config(key, value), with these keys and any of the type's own:
 *
 *   format   the version of the type's layout
 *   kind     the 8-byte header of the first vector; absent until then
 *   changes  rises in each transaction that writes, which tells other connections
 *   empty_at the last value of `changes` that was given while there was no kind
 *   stamp    a random number, renewed by each write under a shared cache */
#ifndef TS_EXT_VTAB_COMMON_INDEX_H
#define TS_EXT_VTAB_COMMON_INDEX_H

#include "host/connection.h"
#include "host/values.h"

typedef struct ts_index ts_index;

typedef struct {
    const char *suffix;     /* "rows" for the table NAME_rows */
    const char *definition; /* "(id INTEGER PRIMARY KEY, data BLOB)" */
} ts_shadow;

typedef struct {
    const char *module; /* "texsim_lsh" */
    int64_t format;     /* a table with a greater one is refused, but can be dropped */
    size_t size;        /* of the type's struct, which starts with a ts_index and comes zeroed */

    /* "distance, query HIDDEN, k HIDDEN, vec HIDDEN". The command column is added after these, or
     * at a semicolon: columns newer than a release go after it, and so keep their numbers.
     * xColumn should give no result where sqlite3_vtab_nochange holds, except for `vec` in a type
     * that has no `move`. */
    const char *columns;
    int vec_column;

    /* For a type that lists a rowid more than once, which SQLite would not expect: the number of a
     * column of its own named rowid, and what turns xRowid's value in a DELETE into the rowid.
     * Otherwise 0 and null. */
    int rowid_column;
    ts_status (*resolve)(ts_index *index, int64_t *rowid, ts_error *error);

    const ts_shadow *shadows; /* apart from %_config */
    size_t shadow_count;
    const char *const *statements; /* in which @rows stands for the shadow table "rows" */
    size_t statement_count;

    /* Sets defaults and asks for each option. It must not touch the database. */
    void (*configure)(ts_index *index, ts_options *options);

    /* Drops every cache: after a rollback, a failed write or another connection's commit, and
     * before the table is freed. Never runs inside another hook, but cursors may be open. */
    void (*discard)(ts_index *index);

    /* Optional: the last call on the object. `gone` says that the table was dropped or renamed. */
    void (*close)(ts_index *index, bool gone);

    /* Optional: runs a command of the type's own, or leaves `*known` false. The table need not
     * have a kind. `commands` lists them for messages: "upgrade, cache_mb=N". */
    ts_status (*command)(ts_index *index, ts_span command, bool *known, ts_error *error);
    const char *commands;

    /* Refuses a kind that the type cannot hold. Called before the first row, and on the stored
     * kind. */
    ts_status (*accept)(ts_index *index, const ts_kind *kind, ts_error *error);

    /* The hooks from here to `optimize` run only once index->kind is known. */
    ts_status (*contains)(ts_index *index, int64_t rowid, bool *found, ts_error *error);

    /* Optional: looks harder at a row that `contains` has found, before it is called a conflict. */
    ts_status (*confirm)(ts_index *index, int64_t rowid, ts_error *error);

    /* Leaves `*rowid` alone if there are no rows. */
    ts_status (*last_rowid)(ts_index *index, int64_t *rowid, ts_error *error);

    /* The rowid is free and the vector is of the table's kind. Both keep the caches right. */
    ts_status (*insert)(ts_index *index, int64_t rowid, const ts_vector *vector, ts_error *error);
    ts_status (*remove)(ts_index *index, int64_t rowid, ts_error *error); /* which exists */

    /* Optional: whether `insert` of that rowid would leave nothing behind if it failed, as when it
     * writes one row of a shadow table. That spares a one-row INSERT the cost of a journal. */
    bool (*inserts_cleanly)(ts_index *index, int64_t rowid);

    /* Optional: gives an existing row a free rowid, for a type that cannot read `vec` back. */
    ts_status (*move)(ts_index *index, int64_t from, int64_t to, ts_error *error);

    /* Optional: tidies up before a transaction that wrote commits, or renames the table. It is
     * skipped if the table has since been replaced, so nothing may depend on it. */
    ts_status (*flush)(ts_index *index, ts_error *error);

    ts_status (*optimize)(ts_index *index, ts_error *error);

    /* 'integrity-check' and PRAGMA integrity_check. Starts with no caches and must not write. */
    ts_status (*check)(ts_index *index, ts_error *error);
} ts_index_type;

struct ts_index {
    sqlite3_vtab base;
    const ts_index_type *type;
    ts_connection *connection;
    bool has_kind; /* false until the first row; this and `kind` are valid after ts_index_enter */
    ts_kind kind;
    int64_t format;      /* the stored one, likewise */
    uint64_t generation; /* rises with every write and discard, so that a cursor can tell */

    /* The rest belongs to ext/vtab/common. */
    char *schema, *name;
    char *definition;          /* the module and its options, to compare two objects by */
    char *options_failure;     /* kept, so that a table with unknown options can be dropped */
    sqlite3_stmt **statements; /* the type's, then those on %_config */
    bool stepping;             /* inside one of our own statements */
    bool gone;                 /* dropped or renamed through this object */

    /* The last plan that was offered a query vector: see ts_index_plan_penalty. */
    bool planned_query;
    sqlite3_uint64 planned_columns;

    /* What the caches reflect: see freshness.c. */
    bool current;         /* false when they must go whatever the rest says */
    bool starting;        /* a statement has begun, and `incarnation` has not been checked */
    int schema_changes;   /* how often the statement on %_config has been recompiled */
    int64_t changes;      /* the stored counter */
    int64_t stamp;        /* the stored stamp; 0 unless the page cache is shared */
    uint64_t incarnation; /* the serial of the table's newest object */
    uint64_t serial;      /* counts the connection's objects from 1 */
    ts_index *older;      /* the next in the connection's list */

    /* The present transaction: see transaction.c and atomic.c. */
    int journal_level; /* the savepoint that undoes the running statement, or -1 if none is known */
    bool writing;      /* inside xUpdate */
    bool wrote;
    bool counted; /* it has raised the counter */
    bool torn;    /* a write failed midway, and nothing has undone it */
};

/* Notes that a write failed midway. Unless SQLite then undoes it, the commit is refused. */
static inline void ts_index_tear(ts_index *index) {
    index->current = false;
    index->torn = true;
}

/* Call in xOpen. */
static inline void ts_index_start_statement(ts_index *index) {
    index->starting = true;
    index->planned_query = false;
}

/* A factor on a plan's cost that no other saving makes up for. */
#define TS_LAST_RESORT 1e20

/* Call in each xBestIndex, for a factor on the cost. `has_query` counts unusable terms too.
 *
 * Many versions of SQLite plan each arm of an OR without the query vector that stands beside it,
 * and the arms then look like cheap lookups. They are planned just after the whole WHERE clause and
 * read the same columns, which is how they are told here. */
static inline double ts_index_plan_penalty(ts_index *index, const sqlite3_index_info *info,
                                           bool has_query) {
    if (has_query) {
        index->planned_query = true;
        index->planned_columns = info->colUsed;
        return 1;
    }
    return index->planned_query && index->planned_columns == info->colUsed ? TS_LAST_RESORT : 1;
}

/* For xBestIndex: whether an operator compares with a value, other than for equality. */
static inline bool ts_index_is_comparison(int op) {
    return op == SQLITE_INDEX_CONSTRAINT_LT || op == SQLITE_INDEX_CONSTRAINT_LE ||
           op == SQLITE_INDEX_CONSTRAINT_GT || op == SQLITE_INDEX_CONSTRAINT_GE ||
           op == SQLITE_INDEX_CONSTRAINT_NE;
}

/* Call at the start of xFilter, and before a cursor goes back to the caches or shadow tables.
 * Checks the format, and calls `discard` if the caches are out of date. */
ts_status ts_index_enter(ts_index *index, ts_error *error);

/* A `command` that changes a shadow table calls this first. The other hooks need not. */
ts_status ts_index_count_change(ts_index *index, ts_error *error);

/* Reads a vector and, if the table has a kind, checks that it is of that kind. */
ts_status ts_index_vector(const ts_index *index, sqlite3_value *value, ts_vector *out,
                          ts_error *error);

/* Call when SQLite reads the query column of a cursor that has no query. In a RIGHT JOIN, some
 * versions do so to test the table's argument themselves, and would find that no row matches. */
ts_status ts_index_refuse_lost_query(const ts_index *index, ts_error *error);

/* The result code for a virtual table's method, with the message left on the table. */
int ts_index_report(ts_index *index, ts_status status, ts_error *error);

/* The one way to report damage. ts_index_report adds the table's name and the remedy. */
#define ts_index_corrupt(error, ...) ts_fail(error, TS_CORRUPT, __VA_ARGS__)

/* type->statements[number], prepared on first use. Reset it before returning to SQLite. */
ts_status ts_index_statement(ts_index *index, size_t number, sqlite3_stmt **out, ts_error *error);

/* Steps once. Unless that gives a row, the statement is reset. A missing table or a broken
 * constraint counts as damage. */
ts_status ts_index_step(ts_index *index, sqlite3_stmt *statement, bool *row, ts_error *error);

/* Runs a statement that gives no rows, with `count` integers and then `blob`, if it is not null,
 * as its parameters. */
ts_status ts_index_run(ts_index *index, size_t number, const int64_t *integers, size_t count,
                       const ts_bytes *blob, ts_error *error);

/* Calls `visit` for each row of a statement with `count` integer parameters, and resets it. */
typedef ts_status ts_index_visit(void *context, sqlite3_stmt *row, ts_error *error);
ts_status ts_index_each(ts_index *index, size_t number, const int64_t *integers, size_t count,
                        ts_index_visit *visit, void *context, ts_error *error);

/* A column of the present row. Any other type is damage. */
ts_status ts_index_blob(sqlite3_stmt *row, int column, ts_bytes *out, ts_error *error);
ts_status ts_index_integer(sqlite3_stmt *row, int column, int64_t *out, ts_error *error);

/* The type's own integers in %_config. Loading an absent key leaves `*value` alone. */
ts_status ts_index_load(ts_index *index, const char *key, int64_t *value, ts_error *error);
ts_status ts_index_store(ts_index *index, const char *key, int64_t value, ts_error *error);

/* A module is
 *
 *   TS_INDEX_ENTRY_POINTS(my_type)
 *   const sqlite3_module ts_my_module = {TS_INDEX_METHODS, .xBestIndex = ..., .xOpen = ...}; */
#define TS_INDEX_ENTRY_POINTS(type)                                                                \
    static int index_create(sqlite3 *db, void *connection, int argc, const char *const *argv,      \
                            sqlite3_vtab **out, char **message) {                                  \
        (void)db;                                                                                  \
        return ts_index_open(&(type), true, connection, argc, argv, out, message);                 \
    }                                                                                              \
    static int index_connect(sqlite3 *db, void *connection, int argc, const char *const *argv,     \
                             sqlite3_vtab **out, char **message) {                                 \
        (void)db;                                                                                  \
        return ts_index_open(&(type), false, connection, argc, argv, out, message);                \
    }                                                                                              \
    static int index_shadow_name(const char *suffix) {                                             \
        return ts_index_is_shadow(&(type), suffix);                                                \
    }

/* Registering the module adds ts_index_integrity, for which older headers have no field. */
#define TS_INDEX_METHODS                                                                           \
    .iVersion = 3, .xCreate = index_create, .xConnect = index_connect,                             \
    .xShadowName = index_shadow_name, .xDisconnect = ts_index_disconnect,                          \
    .xDestroy = ts_index_destroy, .xRename = ts_index_rename, .xUpdate = ts_index_update,          \
    .xBegin = ts_index_begin, .xSync = ts_index_sync, .xCommit = ts_index_commit,                  \
    .xRollback = ts_index_rollback, .xSavepoint = ts_index_savepoint,                              \
    .xRelease = ts_index_release, .xRollbackTo = ts_index_rollback_to

int ts_index_open(const ts_index_type *type, bool create, ts_connection *connection, int argc,
                  const char *const *argv, sqlite3_vtab **out, char **message);
bool ts_index_is_shadow(const ts_index_type *type, const char *suffix);
int ts_index_disconnect(sqlite3_vtab *table);
int ts_index_destroy(sqlite3_vtab *table);
int ts_index_rename(sqlite3_vtab *table, const char *name);
int ts_index_update(sqlite3_vtab *table, int argc, sqlite3_value **argv, sqlite3_int64 *rowid);
int ts_index_begin(sqlite3_vtab *table);
int ts_index_sync(sqlite3_vtab *table);
int ts_index_commit(sqlite3_vtab *table);
int ts_index_rollback(sqlite3_vtab *table);
int ts_index_savepoint(sqlite3_vtab *table, int savepoint);
int ts_index_release(sqlite3_vtab *table, int savepoint);
int ts_index_rollback_to(sqlite3_vtab *table, int savepoint);
int ts_index_integrity(sqlite3_vtab *table, const char *schema, const char *name, int flags,
                       char **message);

/* Adds the SQL function through which both modules make a write atomic. */
ts_status ts_index_register_helper(sqlite3 *db, ts_error *error);

#endif
