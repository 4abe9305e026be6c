/* texsim_learn and texsim_apply. */
#include "host/functions.h"

ts_status ts_fn_learn_step(const ts_call *call, ts_error *error) {
    (void)call;
    return ts_fail(error, TS_INVALID, "not built yet");
}

ts_status ts_fn_learn_final(const ts_call *call, ts_error *error) {
    (void)call;
    return ts_fail(error, TS_INVALID, "not built yet");
}

ts_status ts_fn_apply(const ts_call *call, ts_error *error) {
    (void)call;
    return ts_fail(error, TS_INVALID, "not built yet");
}
