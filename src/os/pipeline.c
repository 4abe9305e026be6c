#include "os/pipeline.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <time.h>

#include "os/parallel.h"

enum {
    STACK_BYTES = 8 << 20, /* as on a main thread; macOS and musl give others far less */
    POLL_NANOSECONDS = 10 * 1000 * 1000,
    SECOND = 1000 * 1000 * 1000,
};

typedef struct {
    ts_pipeline *pipeline;
    pthread_t thread;
} worker;

struct ts_pipeline {
    ts_pipeline_task *task;
    void *context;
    size_t slots;
    unsigned threads, started;
    atomic_bool stopping;
    pthread_mutex_t lock; /* guards what follows, though the owner may read what it alone writes */
    pthread_cond_t work_arrived, work_done;
    uint64_t taken, claimed, submitted; /* running totals, in rising order */
    worker workers[TS_MAX_THREADS];
    bool done[];
};

static bool is_stopping(void *pipeline) {
    return atomic_load(&((ts_pipeline *)pipeline)->stopping);
}

/* Runs the oldest task that nobody has begun, if any. Called, and returns, with the lock held. */
static bool run_one(ts_pipeline *self, unsigned number, const ts_cancel *cancel) {
    while (self->claimed < self->submitted) {
        size_t slot = (size_t)(self->claimed++ % self->slots);
        if (self->done[slot])
            continue;
        pthread_mutex_unlock(&self->lock);
        self->task(self->context, slot, number, cancel);
        pthread_mutex_lock(&self->lock);
        self->done[slot] = true;
        pthread_cond_signal(&self->work_done);
        return true;
    }
    return false;
}

static void *run_worker(void *argument) {
    const worker *me = argument;
    ts_pipeline *self = me->pipeline;
    ts_cancel cancel = {is_stopping, self};
    pthread_mutex_lock(&self->lock);
    while (!is_stopping(self))
        if (!run_one(self, (unsigned)(me - self->workers), &cancel))
            pthread_cond_wait(&self->work_arrived, &self->lock);
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

static bool start_worker(ts_pipeline *self) {
    worker *next = &self->workers[self->started];
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    next->pipeline = self;
    bool running = pthread_attr_setstacksize(&attributes, STACK_BYTES) == 0 &&
                   pthread_create(&next->thread, &attributes, run_worker, next) == 0;
    pthread_attr_destroy(&attributes);
    return running;
}

ts_pipeline *ts_pipeline_new(size_t slots, unsigned threads, ts_pipeline_task *task,
                             void *context) {
    ts_pipeline *self = calloc(1, sizeof *self + slots * sizeof *self->done);
    if (!self)
        return NULL;
    self->task = task;
    self->context = context;
    self->slots = slots;
    self->threads = threads < TS_MAX_THREADS ? threads : TS_MAX_THREADS;
    self->started = 1;
    self->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    self->work_arrived = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    self->work_done = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    return self;
}

void ts_pipeline_free(ts_pipeline *pipeline) {
    if (!pipeline)
        return;
    pthread_mutex_lock(&pipeline->lock);
    atomic_store(&pipeline->stopping, true);
    pthread_cond_broadcast(&pipeline->work_arrived);
    pthread_mutex_unlock(&pipeline->lock);
    while (--pipeline->started > 0)
        pthread_join(pipeline->workers[pipeline->started].thread, NULL);
    pthread_cond_destroy(&pipeline->work_arrived);
    pthread_cond_destroy(&pipeline->work_done);
    pthread_mutex_destroy(&pipeline->lock);
    free(pipeline);
}

size_t ts_pipeline_pending(const ts_pipeline *pipeline) {
    return (size_t)(pipeline->submitted - pipeline->taken);
}

size_t ts_pipeline_vacancy(const ts_pipeline *pipeline) {
    return (size_t)(pipeline->submitted % pipeline->slots);
}

void ts_pipeline_submit(ts_pipeline *pipeline, bool needs_work) {
    pthread_mutex_lock(&pipeline->lock);
    pipeline->done[ts_pipeline_vacancy(pipeline)] = !needs_work;
    pipeline->submitted++;
    pthread_mutex_unlock(&pipeline->lock);
    if (!needs_work)
        return;
    pthread_cond_signal(&pipeline->work_arrived);
    if (pipeline->started == pipeline->threads)
        return;
    if (start_worker(pipeline))
        pipeline->started++;
    else
        pipeline->threads = pipeline->started;
}

static void wait_briefly(ts_pipeline *self) {
    struct timespec until = {0};
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += POLL_NANOSECONDS;
    until.tv_sec += until.tv_nsec / SECOND;
    until.tv_nsec %= SECOND;
    pthread_cond_timedwait(&self->work_done, &self->lock, &until);
}

ts_status ts_pipeline_take(ts_pipeline *pipeline, const ts_cancel *cancel, size_t *slot,
                           ts_error *error) {
    *slot = (size_t)(pipeline->taken % pipeline->slots);
    for (bool ready = false; !ready;) {
        TS_TRY(ts_cancel_poll(cancel, error));
        pthread_mutex_lock(&pipeline->lock);
        ready = pipeline->done[*slot];
        if (ready) {
            pipeline->taken++;
            if (pipeline->claimed < pipeline->taken)
                pipeline->claimed = pipeline->taken;
        } else if (!run_one(pipeline, 0, cancel)) {
            wait_briefly(pipeline);
        }
        pthread_mutex_unlock(&pipeline->lock);
    }
    return TS_OK;
}
