/* INSERT, UPDATE, DELETE and the commands. Every refusal comes before the first change, since OR
 * IGNORE and OR FAIL undo nothing. */
#include "vtab/common/internal.h"

/* xUpdate's arguments. */
enum { OLD_ROWID, NEW_ROWID, FIRST_COLUMN };

/* A checked INSERT or UPDATE. */
typedef struct {
    bool has_old; /* an UPDATE */
    int64_t old_rowid, rowid;
    bool has_vector; /* false when an UPDATE keeps the row's own */
    ts_vector vector;
    bool replaces; /* another row has `rowid`, and goes */
} row_change;

static bool is_null(sqlite3_value *value) {
    return sqlite3_value_type(value) == SQLITE_NULL;
}

static ts_status contains(ts_index *index, int64_t rowid, bool *found, ts_error *error) {
    *found = false;
    return index->has_kind ? index->type->contains(index, rowid, found, error) : TS_OK;
}

static int command_column(const ts_index_type *type) {
    int column = 1;
    for (const char *at = type->columns; *at && *at != ';'; at++)
        if (*at == ',')
            column++;
    return column;
}

static ts_status delete_all(ts_index *index, const void *unused, ts_error *error) {
    (void)unused;
    TS_TRY(ts_index_clear(index, error));
    TS_TRY(ts_index_reenter(index, error));
    return ts_index_count_change(index, error);
}

static ts_status optimize(ts_index *index, const void *unused, ts_error *error) {
    (void)unused;
    if (!index->has_kind)
        return TS_OK;
    TS_TRY(ts_index_count_change(index, error));
    return index->type->optimize(index, error);
}

static ts_status run_own_command(ts_index *index, const void *context, ts_error *error) {
    const ts_span *command = context;
    const ts_index_type *type = index->type;
    bool known = false;
    if (type->command)
        TS_TRY(type->command(index, *command, &known, error));
    if (known)
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "unknown command '%.80s'; valid commands: integrity-check, optimize, "
                   "delete-all%s%s",
                   command->text, type->commands ? ", " : "", type->commands ? type->commands : "");
}

static ts_status run_command(ts_index *index, sqlite3_value *value, ts_error *error) {
    ts_span command;
    TS_TRY(ts_value_text(value, "a command, such as 'optimize'", &command, error));
    if (ts_span_is(command, "integrity-check"))
        return ts_index_check(index, error);
    ts_status entered = ts_index_enter(index, error);
    if (ts_span_is(command, "delete-all") && (entered == TS_OK || entered == TS_CORRUPT))
        return ts_index_write_atomically(index, true, delete_all, NULL, error);
    TS_TRY(entered);
    ts_index_write *write = ts_span_is(command, "optimize") ? optimize : run_own_command;
    return ts_index_write_atomically(index, true, write, &command, error);
}

static ts_status remove_row(ts_index *index, const void *rowid, ts_error *error) {
    TS_TRY(ts_index_count_change(index, error));
    return index->type->remove(index, *(const int64_t *)rowid, error);
}

static ts_status delete_row(ts_index *index, int64_t rowid, ts_error *error) {
    if (index->type->resolve)
        TS_TRY(index->type->resolve(index, &rowid, error));
    bool found;
    TS_TRY(contains(index, rowid, &found, error));
    return found ? ts_index_write_atomically(index, false, remove_row, &rowid, error) : TS_OK;
}

static bool is_rowid_column(const ts_index *index, int column) {
    return column > 0 && column == index->type->rowid_column;
}

static ts_status read_columns(ts_index *index, int count, sqlite3_value **columns,
                              row_change *change, ts_error *error) {
    sqlite3_value *vec = columns[index->type->vec_column];
    change->has_vector = !sqlite3_value_nochange(vec);
    /* UPDATE ... FROM fills in the columns that it does not set, so those prove nothing. */
    if (!change->has_old || !change->has_vector)
        for (int i = 0; i < count; i++)
            if (columns[i] != vec && !is_rowid_column(index, i) && !is_null(columns[i]))
                return ts_fail(error, TS_INVALID, "only rowid and vec can be written");
    if (!change->has_vector && index->type->move)
        return TS_OK;
    if (is_null(vec))
        return ts_host_fail(error, SQLITE_CONSTRAINT_NOTNULL, "NOT NULL constraint failed: %s.vec",
                            index->name);
    TS_TRY(ts_index_vector(index, vec, &change->vector, error));
    return index->has_kind ? TS_OK : index->type->accept(index, &change->vector.kind, error);
}

static ts_status next_rowid(ts_index *index, int64_t *out, ts_error *error) {
    int64_t last = 0;
    if (index->has_kind)
        TS_TRY(index->type->last_rowid(index, &last, error));
    if (last == INT64_MAX)
        return ts_fail(error, TS_INVALID, "the largest rowid is in use; give the new row a rowid");
    *out = last + 1;
    return TS_OK;
}

static ts_status read_rowid(ts_index *index, sqlite3_value **argv, row_change *change,
                            ts_error *error) {
    sqlite3_value *value = argv[NEW_ROWID];
    if (index->type->rowid_column) {
        sqlite3_value *own = argv[FIRST_COLUMN + index->type->rowid_column];
        if (change->has_old ? !sqlite3_value_nochange(own) : !is_null(own))
            value = own;
    }
    if (!change->has_old && is_null(value))
        return next_rowid(index, &change->rowid, error);
    TS_TRY(ts_value_integer(value, "rowid", INT64_MIN, INT64_MAX, &change->rowid, error));
    if (change->has_old && change->rowid == change->old_rowid)
        return TS_OK;
    TS_TRY(contains(index, change->rowid, &change->replaces, error));
    if (!change->replaces || sqlite3_vtab_on_conflict(index->connection->db) == SQLITE_REPLACE)
        return TS_OK;
    if (index->type->confirm)
        TS_TRY(index->type->confirm(index, change->rowid, error));
    return ts_host_fail(error, SQLITE_CONSTRAINT_ROWID,
                        "UNIQUE constraint failed: %s.rowid (%lld is in use)", index->name,
                        (long long)change->rowid);
}

static ts_status apply(ts_index *index, const void *context, ts_error *error) {
    const row_change *change = context;
    const ts_index_type *type = index->type;
    if (!index->has_kind)
        TS_TRY(ts_index_learn_kind(index, &change->vector.kind, error));
    TS_TRY(ts_index_count_change(index, error));
    if (change->replaces)
        TS_TRY(type->remove(index, change->rowid, error));
    if (!change->has_vector && change->rowid == change->old_rowid)
        return TS_OK;
    if (!change->has_vector)
        return type->move(index, change->old_rowid, change->rowid, error);
    if (change->has_old)
        TS_TRY(type->remove(index, change->old_rowid, error));
    return type->insert(index, change->rowid, &change->vector, error);
}

/* Whether `apply` would do nothing but an insert that needs no journal. */
static bool is_clean_insert(ts_index *index, const row_change *change) {
    if (change->has_old || change->replaces || !index->has_kind || !index->counted)
        return false;
    return index->type->inserts_cleanly && index->type->inserts_cleanly(index, change->rowid);
}

static ts_status update(ts_index *index, int argc, sqlite3_value **argv, sqlite3_int64 *rowid,
                        ts_error *error) {
    row_change change = {.has_old = !is_null(argv[OLD_ROWID]),
                         .old_rowid = sqlite3_value_int64(argv[OLD_ROWID])};
    if (!change.has_old) {
        sqlite3_value *command = argv[FIRST_COLUMN + command_column(index->type)];
        if (!is_null(command))
            return run_command(index, command, error);
    }
    TS_TRY(ts_index_enter(index, error));
    if (argc == 1)
        return delete_row(index, change.old_rowid, error);
    if (change.has_old) {
        bool found; /* not if an earlier row of this statement has replaced it */
        TS_TRY(contains(index, change.old_rowid, &found, error));
        if (!found)
            return TS_OK;
    }
    TS_TRY(read_rowid(index, argv, &change, error));
    TS_TRY(read_columns(index, argc - FIRST_COLUMN, argv + FIRST_COLUMN, &change, error));
    *rowid = change.rowid;
    if (!is_clean_insert(index, &change))
        return ts_index_write_atomically(index, !change.has_old, apply, &change, error);
    ts_status status = apply(index, &change, error);
    if (status != TS_OK)
        index->current = false;
    return status;
}

int ts_index_update(sqlite3_vtab *table, int argc, sqlite3_value **argv, sqlite3_int64 *rowid) {
    ts_index *index = (ts_index *)table;
    sqlite3 *db = index->connection->db;
    sqlite3_int64 last_rowid = sqlite3_last_insert_rowid(db);
    *rowid = last_rowid; /* SQLite takes this as the last rowid even after a command */
    ts_error error;
    ts_status status = ts_index_refuse_recursion(index, &error);
    if (status == TS_OK) {
        index->writing = true;
        status = update(index, argc, argv, rowid, &error);
        index->writing = false;
    }
    sqlite3_set_last_insert_rowid(db, last_rowid);
    return ts_index_report(index, status, &error);
}
