/* A ring of slots that threads work on in any order and that one owner takes back in order.
 *
 * The owner counts as a thread: it works on a slot whenever the oldest is not ready. So one thread
 * means one core, and what the owner does between slots overlaps the others' work. */
#ifndef TS_OS_PIPELINE_H
#define TS_OS_PIPELINE_H

#include <stddef.h>

#include "base/cancel.h"

typedef struct ts_pipeline ts_pipeline;

/* `worker` is below the number of threads, and 0 is the owner. */
typedef void ts_pipeline_task(void *context, size_t slot, unsigned worker, const ts_cancel *cancel);

/* Null when out of memory. Threads start as work arrives; any that cannot are done without. */
ts_pipeline *ts_pipeline_new(size_t slots, unsigned threads, ts_pipeline_task *task, void *context);

/* Cancels the tasks that are running, and waits for them. */
void ts_pipeline_free(ts_pipeline *pipeline);

/* How many slots have been submitted and not taken. */
size_t ts_pipeline_pending(const ts_pipeline *pipeline);

/* The slot to fill before the next submission. There must be a free one. */
size_t ts_pipeline_vacancy(const ts_pipeline *pipeline);
void ts_pipeline_submit(ts_pipeline *pipeline, bool needs_work);

/* Waits for the oldest pending slot, which is then the owner's again. */
ts_status ts_pipeline_take(ts_pipeline *pipeline, const ts_cancel *cancel, size_t *slot,
                           ts_error *error);

#endif
