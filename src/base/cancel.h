/* Lets long work notice that the host wants it stopped. */
#ifndef TS_BASE_CANCEL_H
#define TS_BASE_CANCEL_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

typedef struct {
    bool (*requested)(void *context);
    void *context;
} ts_cancel;

/* May cost a microsecond, so poll about once a millisecond, and only on the thread that was given
 * `cancel`. A null `cancel` never stops. */
static inline ts_status ts_cancel_poll(const ts_cancel *cancel, ts_error *error) {
    if (cancel && cancel->requested(cancel->context))
        return ts_fail(error, TS_INTERRUPTED, "interrupted");
    return TS_OK;
}

/* The rule for a loop: polls before step `index` if it is the first, or if the steps since the last
 * poll, at about `cost` operations each, add up to a fraction of a millisecond. */
static inline ts_status ts_cancel_step(const ts_cancel *cancel, size_t index, size_t cost,
                                       ts_error *error) {
    enum { OPERATIONS_BETWEEN_POLLS = 1 << 18 };
    size_t steps_between_polls = OPERATIONS_BETWEEN_POLLS / (cost + 1) + 1;
    return index % steps_between_polls == 0 ? ts_cancel_poll(cancel, error) : TS_OK;
}

#endif
