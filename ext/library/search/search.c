/* texsim_search(query [, k [, options]]).
 *
 * Rows come in rounds. Each round ranks more matches than the last, from the start, and gives those
 * that have not been given. No statement stays open between rows, so the library may be written
 * while it is searched. */
#include "host/functions.h"
#include "library/search/finder.h"
#include "library/search/rerank.h"
#include "library/search/statement.h"

enum { RANK, ID, PATH, FIELDS, DISTANCE, ZOOM, X, Y, WIDTH, HEIGHT, RESULT_COUNT };

enum { FIRST_ROUND = 16, ROUND_GROWTH = 8, LARGEST_FIRST_ROUND = 1 << 20 };

typedef struct {
    ts_scan scan;
    ts_search_request request;
    ts_search_target target;
    ts_search_query query;

    size_t round_size;
    ts_ranking ranking;
    size_t position; /* in the ranking, after the present row */
    ts_key_set given;

    sqlite3_stmt *row;
    sqlite3_value *path, *fields;
} search;

static size_t first_round_size(const search *self) {
    int64_t k = self->request.k;
    size_t size = FIRST_ROUND;
    if (k >= 0)
        size = k < LARGEST_FIRST_ROUND ? (size_t)k : LARGEST_FIRST_ROUND;
    size_t pool = self->request.diffuse ? ts_rerank_pool(&self->query) : 0;
    return size > pool ? size : pool;
}

static ts_status start_round(search *self, ts_error *error) {
    bool is_first = self->round_size == 0;
    self->round_size = is_first ? first_round_size(self) : self->round_size * ROUND_GROWTH;
    self->position = 0;
    TS_TRY(ts_find_matches(&self->target, &self->request, &self->query, self->round_size,
                           &self->ranking, error));
    if (is_first && self->request.diffuse)
        return ts_rerank(&self->target, &self->query, &self->ranking, error);
    return TS_OK;
}

static void forget_row(search *self) {
    sqlite3_value_free(self->path);
    sqlite3_value_free(self->fields);
    self->path = self->fields = NULL;
}

/* `found` is false if the row was deleted after it was ranked. */
static ts_status read_row(search *self, int64_t id, bool *found, ts_error *error) {
    forget_row(self);
    TS_TRY(ts_statement_start(self->target.library, "SELECT path, fields FROM images WHERE id = ?1",
                              &self->row, &id, 1, error));
    TS_TRY(ts_statement_step(self->row, found, error));
    if (!*found)
        return TS_OK;
    self->path = sqlite3_value_dup(sqlite3_column_value(self->row, 0));
    self->fields = sqlite3_value_dup(sqlite3_column_value(self->row, 1));
    sqlite3_reset(self->row);
    return self->path && self->fields ? TS_OK : ts_no_memory(error);
}

static ts_status next(ts_scan *scan, ts_error *error) {
    search *self = (search *)scan;
    scan->ended = true;
    if (self->request.k >= 0 && scan->rowid > self->request.k)
        return TS_OK;
    for (bool found = false; !found;) {
        if (self->position == self->ranking.count) {
            if (self->ranking.count < self->round_size)
                return TS_OK;
            TS_TRY(start_round(self, error));
            continue;
        }
        ts_key key = self->ranking.items[self->position++].key;
        if (ts_key_set_find(&self->given, key, NULL))
            continue;
        TS_TRY(ts_key_set_add(&self->given, key, error));
        TS_TRY(read_row(self, key.major, &found, error));
    }
    scan->ended = false;
    return TS_OK;
}

static ts_status start(ts_scan *scan, ts_error *error) {
    search *self = (search *)scan;
    TS_TRY(ts_search_request_read(scan->connection->db, scan->arguments[1], scan->arguments[2],
                                  &self->request, error));
    TS_TRY(ts_search_target_open(scan->connection, &self->request, &self->target, error));
    TS_TRY(ts_search_query_read(&self->target, &self->request, scan->arguments[0], &self->query,
                                error));
    return next(scan, error);
}

static ts_status column(ts_scan *scan, int number, sqlite3_context *context, ts_error *error) {
    (void)error;
    const search *self = (search *)scan;
    const ts_match *match = &self->ranking.items[self->position - 1];
    const uint32_t box[] = {match->box.x, match->box.y, match->box.width, match->box.height};
    switch (number) {
    case RANK:
        sqlite3_result_int64(context, scan->rowid);
        break;
    case ID:
        sqlite3_result_int64(context, match->key.major);
        break;
    case PATH:
        sqlite3_result_value(context, self->path);
        break;
    case FIELDS:
        sqlite3_result_value(context, self->fields);
        break;
    case DISTANCE:
        sqlite3_result_double(context, match->distance);
        break;
    case ZOOM:
        sqlite3_result_double(context, match->zoom);
        break;
    default:
        if (match->box.width > 0 && match->box.height > 0)
            sqlite3_result_int64(context, box[number - X]);
    }
    return TS_OK;
}

static void clear(ts_scan *scan) {
    search *self = (search *)scan;
    forget_row(self);
    sqlite3_finalize(self->row);
    ts_key_set_free(&self->given);
    ts_ranking_free(&self->ranking);
    ts_views_free(&self->query.views);
    ts_search_target_close(&self->target);
}

const ts_table_function ts_search_function = {
    .name = "texsim_search",
    .columns = "rank INTEGER, id INTEGER, path TEXT, fields TEXT, distance REAL, zoom REAL, "
               "x INTEGER, y INTEGER, width INTEGER, height INTEGER, "
               "query HIDDEN, k HIDDEN, options HIDDEN",
    .result_count = RESULT_COUNT,
    .argument_count = 3,
    .required_count = 1,
    .usage = "needs a query, as in texsim_search('snippet.jpg', 10)",
    .strict_count = 1,
    .reads_files = true,
    .sorted_columns = 1U << RANK,
    .cost = 1e7, /* each call embeds the query, so a join should make it once, in the outer loop */
    .rows = 16,
    .size = sizeof(search),
    .start = start,
    .next = next,
    .column = column,
    .clear = clear,
};
