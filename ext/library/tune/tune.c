/* texsim_tune. */
#include "host/functions.h"

ts_status ts_fn_tune(const ts_call *call, ts_error *error) {
    (void)call;
    return ts_fail(error, TS_INVALID, "not built yet");
}
