/* Lets long work notice that the host wants it stopped. */
#ifndef TS_BASE_CANCEL_H
#define TS_BASE_CANCEL_H

#include <stdbool.h>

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

#endif
