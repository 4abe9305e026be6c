/* texsim_learn(vec, label [, options]) and texsim_apply(vec, lens). */
#include "learn/lens.h"

#include <stdlib.h>

#include "functions/steady_options.h"
#include "learn/learn.h"
#include "library/tune/label.h"

enum { VEC, LABEL, OPTIONS };

/* SQLite zeroes it, and calls the final function whether or not the statement succeeds. */
typedef struct {
    ts_examples sample;
    ts_buffer options;
    ts_learn_settings settings;
    bool failed;
} aggregate;

static ts_status add_row(const ts_call *call, aggregate *state, ts_error *error) {
    ts_options options;
    bool first;
    TS_TRY(ts_steady_options(call, OPTIONS, &state->options, &options, &first, error));
    if (first) {
        ts_learn_read_options(&options, &state->settings);
        TS_TRY(ts_options_finish(&options, error));
    }
    return ts_add_labelled_row(&state->sample, call->argv[VEC], call->argv[LABEL], error);
}

ts_status ts_fn_learn_step(const ts_call *call, ts_error *error) {
    if (call->argc > OPTIONS && sqlite3_value_type(call->argv[OPTIONS]) == SQLITE_NULL)
        return TS_OK;
    aggregate *state = sqlite3_aggregate_context(call->context, sizeof *state);
    if (!state)
        return ts_no_memory(error);
    ts_status status = add_row(call, state, error);
    state->failed |= status != TS_OK;
    return status;
}

ts_status ts_fn_learn_final(const ts_call *call, ts_error *error) {
    aggregate *state = sqlite3_aggregate_context(call->context, 0);
    if (!state)
        return TS_OK;
    ts_status status = TS_OK;
    if (!state->failed && state->sample.rows_added > 0) {
        ts_buffer lens = {0};
        ts_learn_report report;
        status = ts_learn(&state->sample, &state->settings, call->connection->cpu,
                          &call->connection->cancel, &lens, &report, error);
        status = ts_result_blob(call->context, status, &lens);
    }
    ts_examples_free(&state->sample);
    ts_buffer_free(&state->options);
    return status;
}

enum {
    /* Negative, so that it lasts for the whole statement, also when the lens is a subquery. */
    AUXDATA_SLOT = -0x74786C65,
    KEPT = 4,
};

/* The lenses that a statement parsed last. */
typedef struct {
    ts_lens *lenses[KEPT];
    size_t parsed;
} lens_cache;

static void free_cache(void *data) {
    lens_cache *cache = data;
    for (size_t i = 0; cache && i < KEPT; i++)
        ts_lens_free(cache->lenses[i]);
    free(cache);
}

static ts_status find_lens(const ts_call *call, ts_bytes stored, const ts_lens **out,
                           ts_error *error) {
    if (!sqlite3_get_auxdata(call->context, AUXDATA_SLOT))
        sqlite3_set_auxdata(call->context, AUXDATA_SLOT, calloc(1, sizeof(lens_cache)), free_cache);
    lens_cache *cache = sqlite3_get_auxdata(call->context, AUXDATA_SLOT);
    if (!cache)
        return ts_no_memory(error);
    for (size_t i = 0; i < KEPT; i++) {
        *out = cache->lenses[i];
        if (*out && ts_lens_is(*out, stored.data, stored.size))
            return TS_OK;
    }
    ts_lens **oldest = &cache->lenses[cache->parsed++ % KEPT];
    ts_lens_free(*oldest);
    TS_TRY(ts_lens_parse(stored.data, stored.size, call->connection->cpu, oldest, error));
    *out = *oldest;
    return TS_OK;
}

ts_status ts_fn_apply(const ts_call *call, ts_error *error) {
    ts_bytes stored;
    const ts_lens *lens;
    ts_vector vector;
    TS_TRY(ts_value_blob(call->argv[1], "a lens from texsim_learn", &stored, error));
    TS_TRY(find_lens(call, stored, &lens, error));
    TS_TRY(ts_value_vector(call->argv[VEC], &vector, error));
    ts_buffer result = {0};
    return ts_result_blob(call->context, ts_lens_apply(lens, &vector, &result, error), &result);
}
