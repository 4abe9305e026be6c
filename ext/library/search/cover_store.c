#include "library/search/cover_store.h"

#include <assert.h>

#include "library/search/statement.h"

/* A commit rewrites pages all over the index, so batches grow with what has been stored: from a
 * moment's work to a few seconds'. They are counted in regions, and so are alike on any machine. */
enum { FIRST_BATCH = 1024, LAST_BATCH = 1 << 17 };

enum { CLAIM, FIND, FORGET_PART, ADD_REGION, ADD_VECTOR, ADD_TUNED, ADVANCE, ADD_FAULT };

static const char *const sql[TS_COVER_STATEMENTS] = {
    [CLAIM] = ("INSERT OR IGNORE INTO images_covered(image, vec) "
               "SELECT id, vec FROM images WHERE id = ?1 AND vec = ?2"),
    [FIND] = ("SELECT id, regions FROM images_covered "
              "WHERE image = ?1 AND blocks = ?2 AND vec = ?3 AND NOT complete"),
    [FORGET_PART] = "DELETE FROM images_regions WHERE id >= ?1 AND id < ?2",
    [ADD_REGION] = ("INSERT INTO images_regions(id, x, y, width, height, whole, reduction) "
                    "VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)"),
    [ADD_VECTOR] = "INSERT INTO images_regions_knn(rowid, vec) VALUES (?1, ?2)",
    [ADD_TUNED] = "INSERT INTO images_regions_tuned_knn(rowid, vec) VALUES (?1, ?2)",
    [ADVANCE] = "UPDATE images_covered SET blocks = ?2, regions = ?3, complete = ?4 WHERE id = ?1",
    [ADD_FAULT] = "INSERT INTO images_errors(path, error, source) VALUES (?1, ?2, ?3)",
};

static ts_status start(ts_cover_store *store, int which, const int64_t *integers, size_t count,
                       ts_error *error) {
    return ts_statement_start(store->library, sql[which], &store->statements[which], integers,
                              count, error);
}

/* Runs a statement whose parameters are an id and a vector. */
static ts_status write_vector(ts_cover_store *store, int which, int64_t id, const uint8_t *vector,
                              size_t size, ts_error *error) {
    TS_TRY(start(store, which, &id, 1, error));
    TS_TRY(ts_statement_bind_blob(store->statements[which], 2, vector, size, error));
    return ts_statement_step(store->statements[which], NULL, error);
}

static ts_status add_region(ts_cover_store *store, int64_t id, const ts_views *views,
                            const ts_view *view, ts_error *error) {
    ts_box box = view->box;
    const int64_t columns[] = {id, box.x, box.y, box.width, box.height, view->whole};
    TS_TRY(start(store, ADD_REGION, columns, TS_COUNT(columns), error));
    sqlite3_stmt *statement = store->statements[ADD_REGION];
    TS_TRY(ts_host_check(store->library->db, sqlite3_bind_double(statement, 7, view->reduction),
                         error));
    TS_TRY(ts_statement_step(statement, NULL, error));

    const uint8_t *bytes = ts_view_vector(views, view);
    TS_TRY(write_vector(store, ADD_VECTOR, id, bytes, view->size, error));
    if (!store->lens)
        return TS_OK;
    ts_vector vector;
    TS_TRY(ts_vector_parse(bytes, view->size, &vector, error));
    TS_TRY(ts_lens_apply(store->lens, &vector, &store->through_lens, error));
    return write_vector(store, ADD_TUNED, id, store->through_lens.data, store->through_lens.size,
                        error);
}

/* The picture's row of images_covered, if the task is what that row needs next. */
typedef struct {
    bool found;
    int64_t id, regions;
} covered_row;

static ts_status find_covered(ts_cover_store *store, const ts_cover_task *task, covered_row *out,
                              ts_error *error) {
    TS_TRY(write_vector(store, CLAIM, task->image, task->vec.data, task->vec.size, error));
    TS_TRY(start(store, FIND, (int64_t[]){task->image, task->first_block}, 2, error));
    sqlite3_stmt *find = store->statements[FIND];
    TS_TRY(ts_statement_bind_blob(find, 3, task->vec.data, task->vec.size, error));
    TS_TRY(ts_statement_step(find, &out->found, error));
    if (!out->found)
        return TS_OK;
    out->id = sqlite3_column_int64(find, 0);
    out->regions = sqlite3_column_int64(find, 1);
    sqlite3_reset(find);
    bool ids_fit = out->id > 0 && out->id < INT64_MAX >> TS_COVER_VIEW_BITS && out->regions >= 0 &&
                   out->regions < TS_COVER_MOST_VIEWS - (int64_t)task->views.count;
    if (ids_fit)
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "'%s_covered' has been edited; import with search=whole, and then again",
                   store->library->table);
}

static ts_status commit_if_due(ts_cover_store *store, ts_error *error) {
    long long in_batch = store->regions - store->committed;
    if (in_batch < LAST_BATCH && in_batch < FIRST_BATCH + store->committed)
        return TS_OK;
    store->committed = store->regions;
    return ts_batch_close(store->batch, TS_OK, error);
}

ts_status ts_cover_store_views(ts_cover_store *store, const ts_cover_task *task, ts_error *error) {
    assert(task->status == TS_OK);
    covered_row row;
    TS_TRY(ts_batch_open(store->batch, error));
    TS_TRY(find_covered(store, task, &row, error));
    if (!row.found)
        return TS_OK;
    int64_t first_id = (row.id << TS_COVER_VIEW_BITS) + row.regions;
    int64_t next_picture_id = (row.id + 1) << TS_COVER_VIEW_BITS;
    /* An import that failed within this task kept what it had written. */
    TS_TRY(start(store, FORGET_PART, (int64_t[]){first_id, next_picture_id}, 2, error));
    TS_TRY(ts_statement_step(store->statements[FORGET_PART], NULL, error));

    const ts_views *views = &task->views;
    for (size_t i = 0; i < views->count; i++)
        TS_TRY(add_region(store, first_id + (int64_t)i, views, &views->items[i], error));
    const int64_t progress[] = {row.id, task->end_block, row.regions + (int64_t)views->count,
                                task->complete};
    TS_TRY(start(store, ADVANCE, progress, TS_COUNT(progress), error));
    TS_TRY(ts_statement_step(store->statements[ADVANCE], NULL, error));
    store->regions += (long long)views->count;
    return commit_if_due(store, error);
}

ts_status ts_cover_store_fault(ts_cover_store *store, const ts_cover_task *task, ts_error *error) {
    ts_error fault;
    ts_error_set(&fault, "its scales or regions are not stored: %s", task->error.message);
    const char *const texts[] = {(const char *)task->stored_path.data, fault.message,
                                 store->source};
    TS_TRY(ts_batch_open(store->batch, error));
    TS_TRY(start(store, ADD_FAULT, NULL, 0, error));
    sqlite3_stmt *statement = store->statements[ADD_FAULT];
    for (int i = 0; i < (int)TS_COUNT(texts); i++) {
        int code = sqlite3_bind_text(statement, i + 1, texts[i], -1, SQLITE_TRANSIENT);
        TS_TRY(ts_host_check(store->library->db, code, error));
    }
    return ts_statement_step(statement, NULL, error);
}

void ts_cover_store_free(ts_cover_store *store) {
    ts_statements_finalize(store->statements, TS_COVER_STATEMENTS);
    ts_buffer_free(&store->through_lens);
}
