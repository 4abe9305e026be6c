#include "os/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>

typedef struct {
    atomic_size_t next;
    size_t count;
    void (*task)(void *context, size_t index, unsigned worker);
    void *context;
} shared_work;

typedef struct {
    shared_work *work;
    unsigned number;
    pthread_t thread;
} worker;

static long usable_cores(void) {
#if defined(_WIN32)
    return pthread_num_processors_np();
#else
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return CPU_COUNT(&allowed);
#endif
    return sysconf(_SC_NPROCESSORS_ONLN);
#endif
}

unsigned ts_core_count(void) {
    long cores = usable_cores();
    return cores < 1 ? 1 : cores > TS_MAX_THREADS ? TS_MAX_THREADS : (unsigned)cores;
}

static void *run_worker(void *argument) {
    const worker *self = argument;
    shared_work *work = self->work;
    for (size_t index; (index = atomic_fetch_add(&work->next, 1)) < work->count;)
        work->task(work->context, index, self->number);
    return NULL;
}

void ts_parallel_for(size_t count, unsigned threads,
                     void (*task)(void *context, size_t index, unsigned worker), void *context) {
    shared_work work = {.count = count, .task = task, .context = context};
    worker workers[TS_MAX_THREADS] = {{.work = &work}};
    unsigned started = 1;
    for (; started < threads && started < count && started < TS_MAX_THREADS; started++) {
        workers[started] = (worker){.work = &work, .number = started};
        if (pthread_create(&workers[started].thread, NULL, run_worker, &workers[started]) != 0)
            break;
    }
    run_worker(&workers[0]);
    while (--started > 0)
        (void)pthread_join(workers[started].thread, NULL); /* fails only for a bad handle */
}
