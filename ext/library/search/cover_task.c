#include "library/search/cover_task.h"

void ts_cover_task_free(ts_cover_task *task) {
    ts_buffer_free(&task->stored_path);
    ts_buffer_free(&task->path);
    ts_buffer_free(&task->vec);
    ts_views_free(&task->views);
}

static void close_scene(ts_cover_worker *worker) {
    ts_scene_close(worker->scene);
    worker->scene = NULL;
}

void ts_cover_worker_free(ts_cover_worker *worker) {
    close_scene(worker);
    ts_embedder_free(worker->embedder);
    worker->embedder = NULL;
}

static ts_status file_has_changed(ts_error *error) {
    return ts_fail(error, TS_INVALID,
                   "the file has changed since its row was made; import its source again");
}

/* Regions must come from the same pixels as the row's own vector. */
static ts_status open_scene(ts_cover_worker *worker, const ts_cover_task *task,
                            const ts_cancel *cancel, ts_error *error) {
    const char *path = (const char *)task->path.data;
    ts_file_facts facts;
    TS_TRY(ts_path_facts(path, &facts, error));
    if (task->has_file_facts &&
        (facts.size != task->file_facts.size || facts.mtime_ns != task->file_facts.mtime_ns))
        return file_has_changed(error);
    uint32_t max_side = worker->coverage == TS_COVER_REGIONS ? 0 : worker->settings->max_side;
    ts_scene_settings settings = {worker->settings->reading, max_side, worker->cpu};
    TS_TRY(ts_scene_open(path, worker->longest_file, &settings, cancel, &worker->scene, error));
    worker->scene_image = task->image;
    ts_box picture = ts_scene_box(worker->scene);
    if (task->size.width > 0 &&
        (picture.width != task->size.width || picture.height != task->size.height))
        return file_has_changed(error);
    return TS_OK;
}

static ts_status run(ts_cover_worker *worker, ts_cover_task *task, const ts_cancel *cancel,
                     ts_error *error) {
    if (!worker->embedder)
        worker->embedder = ts_embedder_new(worker->cpu);
    if (!worker->embedder)
        return ts_no_memory(error);
    if (worker->scene_image != task->image)
        close_scene(worker);
    if (!worker->scene)
        TS_TRY(open_scene(worker, task, cancel, error));
    ts_box picture = ts_scene_box(worker->scene);
    uint32_t blocks;
    TS_TRY(ts_cover_count_blocks(worker->coverage, (ts_size){picture.width, picture.height},
                                 &blocks, error));
    if (task->first_block >= blocks)
        return file_has_changed(error);
    task->end_block = task->one_block ? task->first_block + 1 : blocks;
    task->complete = task->end_block == blocks;
    ts_subject subject = {worker->embedder, worker->settings, worker->scene, cancel};
    for (uint32_t block = task->first_block; block < task->end_block; block++)
        TS_TRY(ts_cover_block(&subject, worker->coverage, block, &task->views, error));
    return TS_OK;
}

void ts_cover_task_run(ts_cover_worker *worker, ts_cover_task *task, const ts_cancel *cancel) {
    task->status = run(worker, task, cancel, &task->error);
    if (task->status == TS_CORRUPT)
        task->status = TS_INVALID;
    /* Otherwise one picture that can never fit would stop every run at the same row. */
    enum { LARGE_PIXELS = 4 << 20 };
    if (task->status == TS_NO_MEMORY &&
        (uint64_t)task->size.width * task->size.height >= LARGE_PIXELS)
        task->status = ts_fail(&task->error, TS_INVALID,
                               "not enough memory for so large a picture; the next import tries "
                               "it again, and fewer threads leave it more");
    if (task->status != TS_OK || task->complete)
        close_scene(worker);
}
