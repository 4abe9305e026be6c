/* emd_l1 and texsim_distance. */
#include "vector/distance.h"
#include "host/functions.h"
#include "host/values.h"

static ts_status distance(const ts_call *call, const ts_metric *metric, ts_error *error) {
    ts_vector a;
    ts_vector b;
    double result;
    TS_TRY(ts_value_vector(call->argv[0], &a, error));
    TS_TRY(ts_value_vector(call->argv[1], &b, error));
    TS_TRY(ts_distance(call->connection->distances, &a, &b, metric, &result, error));
    sqlite3_result_double(call->context, result);
    return TS_OK;
}

ts_status ts_fn_emd_l1(const ts_call *call, ts_error *error) {
    return distance(call, &(ts_metric){.name = TS_L1}, error);
}

ts_status ts_fn_distance(const ts_call *call, ts_error *error) {
    ts_span name;
    ts_metric metric;
    TS_TRY(ts_value_text(call->argv[2], "a metric such as 'l2'", &name, error));
    TS_TRY(ts_metric_parse(name, &metric, error));
    return distance(call, &metric, error);
}
