/* One thread's share of the second pass: some blocks of one picture. It never touches SQLite. */
#ifndef TS_EXT_LIBRARY_SEARCH_COVER_TASK_H
#define TS_EXT_LIBRARY_SEARCH_COVER_TASK_H

#include "os/path.h"
#include "search/cover.h"

/* Start from {0}. */
typedef struct {
    /* The row, as it was when the task was made. */
    int64_t image;
    ts_buffer stored_path, path, vec;
    ts_size size; /* 0 by 0 if the row does not say */
    bool has_file_facts;
    ts_file_facts file_facts;

    uint32_t first_block;
    bool one_block; /* otherwise the task runs to the picture's last */

    ts_views views;
    uint32_t end_block; /* after the last that was done */
    bool complete;      /* that was the picture's last */
    ts_status status;   /* TS_INVALID if the picture is at fault */
    ts_error error;
} ts_cover_task;

void ts_cover_task_free(ts_cover_task *task);

/* Start with the first four set, and the rest zero. */
typedef struct {
    const ts_embed_settings *settings;
    ts_coverage coverage;
    ts_cpu cpu;
    size_t longest_file;

    ts_embedder *embedder;
    ts_scene *scene; /* kept between the tasks of one picture */
    int64_t scene_image;
} ts_cover_worker;

void ts_cover_task_run(ts_cover_worker *worker, ts_cover_task *task, const ts_cancel *cancel);
void ts_cover_worker_free(ts_cover_worker *worker);

#endif
