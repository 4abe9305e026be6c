/* texsim_cluster. */
#include "host/functions.h"

ts_status ts_fn_cluster_step(const ts_call *call, ts_error *error) {
    (void)call;
    return ts_fail(error, TS_INVALID, "not built yet");
}

ts_status ts_fn_cluster_final(const ts_call *call, ts_error *error) {
    (void)call;
    return ts_fail(error, TS_INVALID, "not built yet");
}
