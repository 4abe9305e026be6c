/* texsim_cluster(id, vec [, options]). */
#include "learn/cluster/cluster.h"

#include <stdio.h>
#include <stdlib.h>

#include "functions/steady_options.h"
#include "text/json.h"

enum { ID, VEC, OPTIONS };

/* SQLite zeroes it, and calls the final function whether or not the statement succeeds. */
typedef struct {
    ts_cluster_rows rows;
    ts_buffer keys; /* each row's id as the inside of a JSON string, and a NUL */
    ts_buffer options;
    ts_cluster_settings settings;
    bool failed;
} aggregate;

static ts_status add_key(sqlite3_value *id, ts_buffer *keys, ts_error *error) {
    if (sqlite3_value_type(id) == SQLITE_NULL || sqlite3_value_type(id) == SQLITE_BLOB)
        return ts_fail(error, TS_INVALID,
                       "the id is %s, expected a number or text, as in texsim_cluster(id, vec)",
                       ts_value_type_name(id));
    const char *text = (const char *)sqlite3_value_text(id);
    if (!text)
        return ts_no_memory(error);
    TS_TRY(ts_json_escape(keys, (ts_span){text, (size_t)sqlite3_value_bytes(id)}, error));
    return ts_buffer_append(keys, "", 1, error);
}

static ts_status add_row(const ts_call *call, aggregate *state, ts_error *error) {
    ts_options options;
    bool first;
    TS_TRY(ts_steady_options(call, OPTIONS, &state->options, &options, &first, error));
    if (first) {
        ts_cluster_read_options(&options, &state->settings);
        TS_TRY(ts_options_finish(&options, error));
    }
    if (sqlite3_value_type(call->argv[VEC]) == SQLITE_NULL)
        return TS_OK;
    ts_vector vector;
    TS_TRY(add_key(call->argv[ID], &state->keys, error));
    TS_TRY(ts_value_vector(call->argv[VEC], &vector, error));
    return ts_cluster_add(&state->rows, &vector, error);
}

ts_status ts_fn_cluster_step(const ts_call *call, ts_error *error) {
    if (call->argc > OPTIONS && sqlite3_value_type(call->argv[OPTIONS]) == SQLITE_NULL)
        return TS_OK;
    aggregate *state = sqlite3_aggregate_context(call->context, sizeof *state);
    if (!state)
        return ts_no_memory(error);
    ts_status status = add_row(call, state, error);
    state->failed |= status != TS_OK;
    return status;
}

static ts_status write_groups(const aggregate *state, const uint32_t *group_of, ts_buffer *json,
                              ts_error *error) {
    const char *key = (const char *)state->keys.data;
    for (size_t row = 0; row < state->rows.count; row++) {
        char value[16];
        (void)snprintf(value, sizeof value, "\":%u", group_of[row]);
        TS_TRY(ts_buffer_append_text(json, row == 0 ? "{\"" : ",\"", error));
        TS_TRY(ts_buffer_append_text(json, key, error));
        TS_TRY(ts_buffer_append_text(json, value, error));
        key += strlen(key) + 1;
    }
    return ts_buffer_append_text(json, "}", error);
}

static ts_status return_groups(const ts_call *call, const aggregate *state, ts_error *error) {
    if (!state || state->rows.count == 0) {
        sqlite3_result_text(call->context, "{}", -1, SQLITE_STATIC);
        return TS_OK;
    }
    uint32_t *group_of = calloc(state->rows.count, sizeof *group_of);
    if (!group_of)
        return ts_no_memory(error);
    ts_buffer json = {0};
    ts_status status = ts_cluster(&state->rows, &state->settings, call->connection->cpu,
                                  &call->connection->cancel, group_of, error);
    if (status == TS_OK)
        status = write_groups(state, group_of, &json, error);
    free(group_of);
    return ts_result_text(call->context, status, &json);
}

ts_status ts_fn_cluster_final(const ts_call *call, ts_error *error) {
    aggregate *state = sqlite3_aggregate_context(call->context, 0);
    ts_status status = state && state->failed ? TS_OK : return_groups(call, state, error);
    if (state) {
        ts_buffer_free(&state->rows.payloads);
        ts_buffer_free(&state->keys);
        ts_buffer_free(&state->options);
    }
    return status;
}
