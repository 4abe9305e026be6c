/* jl_project, emd_embed and emd_exact. */
#include "embed/stages.h"
#include "host/memo.h"
#include "host/values.h"

static ts_status read_arguments(const ts_call *call, ts_vector *points, ts_options *options,
                                ts_error *error) {
    TS_TRY(ts_value_points(call->argv[0], points, error));
    return ts_value_options(call->argc > 1 ? call->argv[1] : NULL, options, error);
}

static ts_status project(const ts_call *call, ts_buffer *out, ts_error *error) {
    ts_vector points;
    ts_options options;
    TS_TRY(read_arguments(call, &points, &options, error));
    ts_projection projection = ts_projection_read(&options);
    TS_TRY(ts_options_finish(&options, error));
    return ts_stage_project(&projection, &points, &call->connection->cancel, out, error);
}

static ts_status embed(const ts_call *call, ts_buffer *out, ts_error *error) {
    ts_vector points;
    ts_options options;
    TS_TRY(read_arguments(call, &points, &options, error));
    ts_quadtree tree = ts_quadtree_read(&options);
    TS_TRY(ts_options_finish(&options, error));
    return ts_stage_quadtree(&tree, &points, &call->connection->cancel, out, error);
}

ts_status ts_fn_jl_project(const ts_call *call, ts_error *error) {
    return ts_memo_result(call, project, error);
}

ts_status ts_fn_emd_embed(const ts_call *call, ts_error *error) {
    return ts_memo_result(call, embed, error);
}

ts_status ts_fn_emd_exact(const ts_call *call, ts_error *error) {
    ts_vector a;
    ts_vector b;
    double distance;
    TS_TRY(ts_value_points(call->argv[0], &a, error));
    TS_TRY(ts_value_points(call->argv[1], &b, error));
    TS_TRY(
        ts_stage_exact(&a, &b, call->connection->cpu, &call->connection->cancel, &distance, error));
    sqlite3_result_double(call->context, distance);
    return TS_OK;
}
