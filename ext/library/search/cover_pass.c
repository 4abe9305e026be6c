#include "library/search/cover_pass.h"

#include <stdlib.h>

#include "library/paths.h"
#include "library/search/cover_store.h"
#include "library/search/statement.h"
#include "library/search/tuned.h"
#include "os/pipeline.h"
#include "os/progress.h"

enum {
    SLOTS_PER_THREAD = 32,
    /* A larger picture is shared between threads, block by block, and each opens it for itself. */
    MOST_PIXELS_OF_ONE_TASK = 1 << 25,
    BLOCK_PIXELS = 1 << 22,
    /* Bounds the views that wait to be stored to about 20 MB for each thread. */
    PIXELS_AHEAD_PER_THREAD = 1 << 26,
};

#define UNCOVERED_ROWS                                                                             \
    " FROM images AS stored LEFT JOIN images_covered AS covered ON covered.image = stored.id "     \
    "WHERE typeof(stored.vec) = 'blob' AND covered.complete IS NOT 1"

enum { ID, PATH, VEC, WIDTH, HEIGHT, SIZE, MTIME, BLOCKS_DONE };

static const char next_row_sql[] =
    "SELECT stored.id, path, stored.vec, width, height, size, mtime_ns, blocks" UNCOVERED_ROWS
    " AND stored.id >= ?1 ORDER BY stored.id LIMIT 1";

typedef struct {
    const ts_cover_request *request;
    ts_cover_counts *counts;
    ts_buffer base; /* of the library's relative paths */
    ts_lens *lens;

    sqlite3_stmt *next_row;
    int64_t next_id;
    uint32_t next_block; /* of the row `next_id`, once some of its tasks are made; otherwise 0 */
    bool exhausted;

    ts_pipeline *pipeline;
    ts_cover_worker *workers;
    ts_cover_task *tasks;
    size_t slots;
    uint64_t pixels_ahead;

    ts_cover_store store;
    bool any_failed;
    int64_t failed_image; /* the latest, whose remaining tasks are passed over */
    ts_progress progress;
    int64_t task_count;
} pass;

static void run_task(void *context, size_t slot, unsigned worker, const ts_cancel *cancel) {
    pass *self = context;
    ts_cover_task_run(&self->workers[worker], &self->tasks[slot], cancel);
}

static uint64_t task_pixels(const ts_cover_task *task) {
    return task->one_block ? BLOCK_PIXELS : (uint64_t)task->size.width * task->size.height;
}

static ts_status copy_row(const pass *self, ts_cover_task *task, ts_error *error) {
    sqlite3_stmt *row = self->next_row;
    *task = (ts_cover_task){
        .image = sqlite3_column_int64(row, ID),
        .size = {ts_statement_pixels(row, WIDTH), ts_statement_pixels(row, HEIGHT)},
        .has_file_facts = sqlite3_column_type(row, SIZE) == SQLITE_INTEGER &&
                          sqlite3_column_type(row, MTIME) == SQLITE_INTEGER,
        .file_facts = {.size = sqlite3_column_int64(row, SIZE),
                       .mtime_ns = sqlite3_column_int64(row, MTIME)},
        .first_block = ts_statement_pixels(row, BLOCKS_DONE),
    };
    const char *path = (const char *)sqlite3_column_text(row, PATH);
    const void *vec = sqlite3_column_blob(row, VEC);
    if ((!path || !vec) && sqlite3_errcode(self->request->library->db) == SQLITE_NOMEM)
        return ts_no_memory(error);
    TS_TRY(ts_buffer_append(&task->vec, vec, (size_t)sqlite3_column_bytes(row, VEC), error));
    TS_TRY(ts_buffer_append_text(&task->stored_path, path ? path : "", error));
    return ts_path_from_stored(&self->base, (const char *)task->stored_path.data, &task->path,
                               error);
}

/* Decides how much of its picture a new task takes, and moves on past that. */
static void claim_blocks(pass *self, ts_cover_task *task) {
    bool continues = task->image == self->next_id && self->next_block > 0;
    if (continues)
        task->first_block = self->next_block;
    uint32_t blocks = 1;
    ts_error refusal; /* the worker meets it too, and reports it */
    task->one_block =
        (uint64_t)task->size.width * task->size.height > MOST_PIXELS_OF_ONE_TASK &&
        ts_cover_count_blocks(self->request->coverage, task->size, &blocks, &refusal) == TS_OK;
    self->next_id = task->image;
    if (task->one_block && task->first_block < blocks - 1) {
        if (!continues)
            self->task_count += blocks - 1 - task->first_block;
        self->next_block = task->first_block + 1;
        return;
    }
    self->next_block = 0;
    self->exhausted = task->image == INT64_MAX;
    if (!self->exhausted)
        self->next_id++;
}

static bool has_room(const pass *self) {
    size_t pending = ts_pipeline_pending(self->pipeline);
    uint64_t threads = self->request->threads;
    return pending < self->slots &&
           (pending < 2 * threads || self->pixels_ahead < threads * PIXELS_AHEAD_PER_THREAD);
}

static ts_status submit_tasks(pass *self, ts_error *error) {
    while (!self->exhausted && has_room(self)) {
        bool found;
        TS_TRY(ts_statement_start(self->request->library, next_row_sql, &self->next_row,
                                  &self->next_id, 1, error));
        TS_TRY(ts_statement_step(self->next_row, &found, error));
        self->exhausted = !found;
        if (!found)
            break;
        ts_cover_task *task = &self->tasks[ts_pipeline_vacancy(self->pipeline)];
        ts_status status = copy_row(self, task, error);
        sqlite3_reset(self->next_row);
        TS_TRY(status);
        claim_blocks(self, task);
        self->pixels_ahead += task_pixels(task);
        bool given_up = self->any_failed && task->image == self->failed_image;
        ts_pipeline_submit(self->pipeline, !given_up);
    }
    return TS_OK;
}

static ts_status store_task(pass *self, const ts_cover_task *task, ts_error *error) {
    if (self->any_failed && task->image == self->failed_image)
        return TS_OK;
    if (task->status == TS_OK)
        return ts_cover_store_views(&self->store, task, error);
    if (task->status != TS_INVALID) {
        *error = task->error;
        return task->status;
    }
    self->any_failed = true;
    self->failed_image = task->image;
    self->counts->failed++;
    return ts_cover_store_fault(&self->store, task, error);
}

static ts_status run_all(pass *self, ts_error *error) {
    for (;;) {
        TS_TRY(submit_tasks(self, error));
        if (ts_pipeline_pending(self->pipeline) == 0)
            return TS_OK;
        size_t slot;
        TS_TRY(ts_pipeline_take(self->pipeline, &self->request->connection->cancel, &slot, error));
        ts_cover_task *task = &self->tasks[slot];
        self->pixels_ahead -= task_pixels(task);
        TS_TRY(store_task(self, task, error));
        ts_cover_task_free(task);
        ts_progress_update(&self->progress, self->progress.done + 1, self->task_count);
    }
}

static ts_status start_pass(pass *self, ts_error *error) {
    const ts_cover_request *request = self->request;
    const ts_library *library = request->library;
    ts_cpu cpu = request->connection->cpu;
    TS_TRY(ts_library_base(library, &self->base, error));
    TS_TRY(ts_tuned_load_lens(library, cpu, &self->lens, error));
    self->store = (ts_cover_store){
        .library = library, .batch = request->batch, .source = request->source, .lens = self->lens};
    self->slots = (size_t)request->threads * SLOTS_PER_THREAD;
    self->tasks = calloc(self->slots, sizeof *self->tasks);
    self->workers = calloc(request->threads, sizeof *self->workers);
    self->pipeline = ts_pipeline_new(self->slots, request->threads, run_task, self);
    if (!self->tasks || !self->workers || !self->pipeline)
        return ts_no_memory(error);
    size_t longest_file = (size_t)sqlite3_limit(library->db, SQLITE_LIMIT_LENGTH, -1);
    for (unsigned i = 0; i < request->threads; i++)
        self->workers[i] = (ts_cover_worker){.settings = request->embedding,
                                             .coverage = request->coverage,
                                             .cpu = cpu,
                                             .longest_file = longest_file};
    self->progress = ts_progress_start(request->progress);
    return TS_OK;
}

static void end_pass(pass *self) {
    ts_pipeline_free(self->pipeline);
    ts_progress_finish(&self->progress);
    for (unsigned i = 0; self->workers && i < self->request->threads; i++)
        ts_cover_worker_free(&self->workers[i]);
    for (size_t i = 0; self->tasks && i < self->slots; i++)
        ts_cover_task_free(&self->tasks[i]);
    free(self->workers);
    free(self->tasks);
    sqlite3_finalize(self->next_row);
    ts_cover_store_free(&self->store);
    ts_lens_free(self->lens);
    ts_buffer_free(&self->base);
}

ts_status ts_cover_library(const ts_cover_request *request, ts_cover_counts *counts,
                           ts_error *error) {
    if (request->coverage == TS_COVER_WHOLE)
        return TS_OK;
    pass self = {.request = request, .counts = counts, .next_id = INT64_MIN};
    TS_TRY(ts_library_integer(request->library, "SELECT count(*)" UNCOVERED_ROWS, NULL,
                              &self.task_count, error));
    if (self.task_count == 0)
        return TS_OK;
    ts_status status = start_pass(&self, error);
    if (status == TS_OK)
        status = run_all(&self, error);
    counts->regions += self.store.regions;
    end_pass(&self);
    return status;
}
