#include "learn/cluster/crew.h"

#include <stdatomic.h>

#include "os/parallel.h"

enum { BLOCKS_A_THREAD = 4 }; /* fewer are not worth starting one for */

typedef struct {
    const ts_crew *crew;
    size_t rows;
    ts_crew_task *task;
    void *context;
    ts_error *error;
    atomic_bool interrupted;
} job;

static void run_block(void *context, size_t block, unsigned worker) {
    job *self = context;
    if (atomic_load(&self->interrupted))
        return;
    /* Worker 0 is the calling thread, which alone may poll. */
    if (worker == 0 && ts_cancel_poll(self->crew->cancel, self->error) != TS_OK) {
        atomic_store(&self->interrupted, true);
        return;
    }
    const size_t first = block * TS_CREW_BLOCK;
    const size_t end = first + TS_CREW_BLOCK < self->rows ? first + TS_CREW_BLOCK : self->rows;
    self->task(self->context, first, end, worker);
}

ts_status ts_crew_run(const ts_crew *crew, size_t rows, ts_crew_task *task, void *context,
                      ts_error *error) {
    job self = {crew, rows, task, context, error, false};
    const size_t blocks = (rows + TS_CREW_BLOCK - 1) / TS_CREW_BLOCK;
    unsigned threads = crew->threads;
    if (threads > blocks / BLOCKS_A_THREAD + 1)
        threads = (unsigned)(blocks / BLOCKS_A_THREAD + 1);
    ts_parallel_for(blocks, threads, run_block, &self);
    return atomic_load(&self.interrupted) ? TS_INTERRUPTED : TS_OK;
}
