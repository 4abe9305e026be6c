/* The threads that cluster, and what they share. */
#ifndef TS_LEARN_CLUSTER_CREW_H
#define TS_LEARN_CLUSTER_CREW_H

#include "base/cancel.h"
#include "learn/kernels.h"

typedef struct {
    const ts_learn_kernels *kernels;
    unsigned threads;
    const ts_cancel *cancel;
} ts_crew;

enum { TS_CREW_BLOCK = 32 };

/* Works on the rows from `first` up to `end`, at most TS_CREW_BLOCK of them. */
typedef void ts_crew_task(void *context, size_t first, size_t end, unsigned worker);

/* Shares `rows` rows between the threads, and stops early for an interrupt. */
ts_status ts_crew_run(const ts_crew *crew, size_t rows, ts_crew_task *task, void *context,
                      ts_error *error);

#endif
