/* The cursor. It holds a copy of its rows, for one hash table at a time, so the table may be
 * written while it is open. */
#include <stdlib.h>

#include "vtab/lsh/table.h"

enum { DEFAULT_BUDGET = 1000, ROWID_BITS = 53 /* leaves 10 for the hash table */ };

typedef struct {
    sqlite3_vtab_cursor base;
    enum { CANDIDATES, ONE_BUCKET, ONE_ROW, EVERY_ROW } mode;
    int64_t wanted;            /* the bucket or rowid */
    uint32_t table, table_end; /* the present hash table, and one past the last to list */
    bool tells_tables_apart;
    ts_lsh_hits hits;
    size_t at;
    int64_t budget, probes;
    ts_buffer query;
} cursor;

static ts_lsh *table_of(const cursor *self) {
    return (ts_lsh *)self->base.pVtab;
}

static const ts_lsh_hit *present(const cursor *self) {
    assert(self->at < self->hits.count);
    return &self->hits.items[self->at];
}

static ts_status enter(ts_lsh *lsh, ts_error *error) {
    TS_TRY(ts_index_enter(&lsh->index, error));
    return ts_lsh_load(lsh, error);
}

int ts_lsh_open(sqlite3_vtab *table, sqlite3_vtab_cursor **out) {
    ts_index_start_statement((ts_index *)table);
    cursor *opened = calloc(1, sizeof *opened);
    *out = (sqlite3_vtab_cursor *)opened;
    return opened ? SQLITE_OK : SQLITE_NOMEM;
}

int ts_lsh_close(sqlite3_vtab_cursor *base) {
    cursor *self = (cursor *)base;
    ts_lsh_hits_free(&self->hits);
    ts_buffer_free(&self->query);
    free(self);
    return SQLITE_OK;
}

static bool has_value(sqlite3_value *given) {
    return given && sqlite3_value_type(given) != SQLITE_NULL;
}

static ts_status start_search(cursor *self, sqlite3_value **given, ts_error *error) {
    ts_lsh *lsh = table_of(self);
    if (!given[LSH_QUERY])
        return ts_fail(error, TS_INVALID, "k and probes need a query; write %s(vector, k)",
                       lsh->index.name);
    if (given[LSH_TABLE_NO] || given[LSH_BUCKET])
        return ts_fail(error, TS_INVALID,
                       "a query looks in every hash table; for one, write FROM %s WHERE table_no "
                       "= n AND bucket = lsh_bucket(vector, n)",
                       lsh->index.name);
    if (!has_value(given[LSH_QUERY]))
        return TS_OK;
    ts_vector query;
    TS_TRY(ts_index_vector(&lsh->index, given[LSH_QUERY], &query, error));
    TS_TRY(ts_buffer_append(&self->query, query.payload - TS_HEADER_SIZE,
                            query.size + TS_HEADER_SIZE, error));
    if (has_value(given[LSH_K]))
        TS_TRY(ts_value_integer(given[LSH_K], "k", 0, INT64_MAX, &self->budget, error));
    if (has_value(given[LSH_PROBES]))
        TS_TRY(ts_value_integer(given[LSH_PROBES], "probes", 0, TS_LSH_MAX_PROBES, &self->probes,
                                error));
    if (!lsh->index.has_kind || self->budget == 0)
        return TS_OK;
    size_t budget = (uint64_t)self->budget < SIZE_MAX ? (size_t)self->budget : SIZE_MAX;
    return ts_lsh_candidates(lsh, &query, budget, self->probes ? (size_t)self->probes : 1,
                             &self->hits, error);
}

static ts_status list_table(cursor *self, ts_error *error) {
    ts_lsh *lsh = table_of(self);
    if (self->mode == ONE_BUCKET)
        return ts_lsh_list_bucket(lsh, self->table, (uint32_t)self->wanted, &self->hits, error);
    if (self->mode == EVERY_ROW)
        return ts_lsh_list_table(lsh, self->table, &self->hits, error);
    ts_lsh_location row;
    TS_TRY(ts_lsh_hits_reserve(&self->hits, 1, error));
    if (ts_lsh_locate(lsh, self->wanted, &row))
        ts_lsh_hits_add(&self->hits, self->wanted, 0); /* give_row_bucket finds the bucket */
    return TS_OK;
}

/* Lists the first hash table from the present one on that has any rows to give. */
static ts_status list_from_here(cursor *self, ts_error *error) {
    self->at = 0;
    self->hits.count = 0;
    for (; self->table < self->table_end; self->table++) {
        TS_TRY(list_table(self, error));
        if (self->hits.count > 0)
            break;
    }
    return TS_OK;
}

/* Whether an INTEGER column could equal `value`, and lie from `low` to `high`. */
static bool could_equal(sqlite3_value *value, int64_t low, int64_t high, int64_t *out) {
    ts_error ignored;
    return ts_value_integer(value, "", low, high, out, &ignored) == TS_OK;
}

static ts_status start_listing(cursor *self, sqlite3_value **given, bool once, ts_error *error) {
    uint32_t tables = table_of(self)->settings.tables;
    int64_t table = 0;
    self->mode = EVERY_ROW;
    if (given[LSH_BUCKET])
        self->mode = ONE_BUCKET;
    else if (given[LSH_ROWID])
        self->mode = ONE_ROW;
    if ((given[LSH_TABLE_NO] && !could_equal(given[LSH_TABLE_NO], 0, tables - 1, &table)) ||
        (given[LSH_BUCKET] && !could_equal(given[LSH_BUCKET], 0, UINT32_MAX, &self->wanted)) ||
        (given[LSH_ROWID] && !could_equal(given[LSH_ROWID], INT64_MIN, INT64_MAX, &self->wanted)))
        return TS_OK;
    self->table = (uint32_t)table;
    self->table_end = given[LSH_TABLE_NO] || once ? self->table + 1 : tables;
    return list_from_here(self, error);
}

static ts_status start(cursor *self, int plan, sqlite3_value **given, ts_error *error) {
    if (plan >> LSH_LOOSE_SETTING & 1)
        return ts_fail(error, TS_INVALID,
                       "k and probes are settings, which take only =; write k = 5");
    TS_TRY(enter(table_of(self), error));
    if (given[LSH_QUERY] || given[LSH_K] || given[LSH_PROBES])
        return start_search(self, given, error);
    return start_listing(self, given, plan >> LSH_ONCE_A_ROW & 1, error);
}

int ts_lsh_filter(sqlite3_vtab_cursor *base, int plan, const char *unused, int argc,
                  sqlite3_value **argv) {
    (void)unused;
    cursor *self = (cursor *)base;
    sqlite3_value *given[LSH_ARGUMENTS] = {0};
    for (int argument = 0, next = 0; argument < LSH_ARGUMENTS && next < argc; argument++)
        if (plan >> argument & 1)
            given[argument] = argv[next++];
    *self = (cursor){
        .base = self->base,
        .mode = CANDIDATES,
        .tells_tables_apart = plan >> LSH_TELL_TABLES_APART & 1,
        .hits = self->hits,
        .budget = DEFAULT_BUDGET,
        .probes = 1,
        .query = self->query,
    };
    self->hits.count = 0;
    self->query.size = 0;
    ts_error error;
    ts_status status = start(self, plan, given, &error);
    return ts_index_report(&table_of(self)->index, status, &error);
}

int ts_lsh_next(sqlite3_vtab_cursor *base) {
    cursor *self = (cursor *)base;
    self->at++;
    if (self->at < self->hits.count)
        return SQLITE_OK;
    self->table++;
    if (self->table >= self->table_end)
        return SQLITE_OK;
    ts_error error;
    ts_status status = enter(table_of(self), &error);
    if (status == TS_OK)
        status = list_from_here(self, &error);
    return ts_index_report(&table_of(self)->index, status, &error);
}

int ts_lsh_eof(sqlite3_vtab_cursor *base) {
    const cursor *self = (cursor *)base;
    return self->at >= self->hits.count;
}

static void give_search_column(const cursor *self, sqlite3_context *context, int column) {
    if (column == LSH_VOTES)
        sqlite3_result_int64(context, present(self)->number);
    else if (column == LSH_QUERY)
        sqlite3_result_blob64(context, self->query.data, self->query.size, SQLITE_TRANSIENT);
    else if (column == LSH_K || column == LSH_PROBES)
        sqlite3_result_int64(context, column == LSH_K ? self->budget : self->probes);
}

/* Looked up only when asked for, since a DELETE or UPDATE by rowid has no need of it. */
static ts_status give_row_bucket(const cursor *self, sqlite3_context *context, ts_error *error) {
    ts_lsh *lsh = table_of(self);
    ts_lsh_location row;
    uint32_t bucket;
    TS_TRY(enter(lsh, error));
    if (!ts_lsh_locate(lsh, self->wanted, &row))
        return TS_OK;
    TS_TRY(ts_lsh_row_bucket(lsh, row, self->table, &bucket, error));
    sqlite3_result_int64(context, bucket);
    return TS_OK;
}

static ts_status give_listed_column(const cursor *self, sqlite3_context *context, int column,
                                    ts_error *error) {
    if (column == LSH_QUERY)
        return ts_index_refuse_lost_query(&table_of(self)->index, error);
    if (column == LSH_BUCKET && self->mode == ONE_ROW)
        return give_row_bucket(self, context, error);
    if (column == LSH_BUCKET)
        sqlite3_result_int64(context, present(self)->number);
    else if (column == LSH_TABLE_NO)
        sqlite3_result_int64(context, self->table);
    return TS_OK;
}

int ts_lsh_column_value(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
    const cursor *self = (cursor *)base;
    if (sqlite3_vtab_nochange(context))
        return SQLITE_OK;
    ts_error error;
    ts_status status = TS_OK;
    if (column == LSH_ROWID)
        sqlite3_result_int64(context, present(self)->rowid);
    else if (self->mode == CANDIDATES)
        give_search_column(self, context, column);
    else
        status = give_listed_column(self, context, column, &error);
    return ts_index_report(&table_of(self)->index, status, &error);
}

/* The low ROWID_BITS, as a signed number. */
static int64_t low_part(int64_t value) {
    const int64_t half = INT64_C(1) << (ROWID_BITS - 1);
    return ((value & (2 * half - 1)) ^ half) - half;
}

/* SQLite merges the branches of an OR by xRowid, so where a query can tell hash tables apart, the
 * table's number goes in the top bits. A DELETE gets that value back, so it must be no other row's
 * rowid, and a rowid that needs those bits stays as it is. */
int ts_lsh_identity(sqlite3_vtab_cursor *base, sqlite3_int64 *out) {
    const cursor *self = (cursor *)base;
    int64_t rowid = present(self)->rowid;
    *out = rowid;
    if (!self->tells_tables_apart || self->table == 0 || low_part(rowid) != rowid)
        return SQLITE_OK;
    ts_lsh *lsh = table_of(self);
    ts_lsh_location other;
    ts_error error;
    ts_status status = enter(lsh, &error);
    int64_t marked = rowid + ((int64_t)self->table << ROWID_BITS);
    if (status == TS_OK && !ts_lsh_locate(lsh, marked, &other))
        *out = marked;
    return ts_index_report(&lsh->index, status, &error);
}

ts_status ts_lsh_resolve(ts_index *index, int64_t *rowid, ts_error *error) {
    ts_lsh *lsh = (ts_lsh *)index;
    ts_lsh_location row;
    TS_TRY(ts_lsh_load(lsh, error));
    if (!ts_lsh_locate(lsh, *rowid, &row))
        *rowid = low_part(*rowid);
    return TS_OK;
}
