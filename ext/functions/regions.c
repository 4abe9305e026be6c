/* texsim_regions. */
#include "host/functions.h"

static ts_status start(ts_scan *scan, ts_error *error) {
    (void)scan;
    return ts_fail(error, TS_INVALID, "not built yet");
}

static void clear(ts_scan *scan) {
    (void)scan;
}

const ts_table_function ts_regions_function = {
    .name = "texsim_regions",
    .columns = "x",
    .size = sizeof(ts_scan),
    .start = start,
    .clear = clear,
};
