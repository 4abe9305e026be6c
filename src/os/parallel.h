#ifndef TS_OS_PARALLEL_H
#define TS_OS_PARALLEL_H

#include <stddef.h>

enum { TS_MAX_THREADS = 256 };

/* The cores that this process may run on, from 1 to TS_MAX_THREADS. */
unsigned ts_core_count(void);

/* Calls task(context, index, worker) once for each index below `count`, with worker < `threads`.
 * The caller is worker 0, and does the work of any thread that cannot be started. */
void ts_parallel_for(size_t count, unsigned threads,
                     void (*task)(void *context, size_t index, unsigned worker), void *context);

#endif
