/* texsim_montage(image [, caption [, options]]). */
#include "render/montage.h"
#include "host/functions.h"
#include "host/values.h"
#include "image/decode.h"

/* SQLite zeroes it, and calls the final function whether or not the statement succeeds. */
typedef struct {
    ts_montage montage;
    bool failed;
} aggregate;

static ts_status read_settings(const ts_call *call, ts_montage *montage, ts_error *error) {
    ts_options options;
    ts_montage_settings settings;
    TS_TRY(ts_value_options(call->argc > 2 ? call->argv[2] : NULL, &options, error));
    ts_montage_read_options(&options, &settings);
    TS_TRY(ts_options_finish(&options, error));
    if (montage->count > 0 && memcmp(&settings, &montage->settings, sizeof settings) != 0)
        return ts_fail(error, TS_INVALID, "the options differ between rows; give the same for all");
    montage->settings = settings;
    return TS_OK;
}

static ts_status read_caption(sqlite3_value *value, ts_span *out, ts_error *error) {
    if (sqlite3_value_type(value) == SQLITE_NULL)
        return TS_OK;
    if (sqlite3_value_type(value) == SQLITE_BLOB)
        return ts_fail(error, TS_INVALID, "the caption is a BLOB, expected text or a number");
    out->text = (const char *)sqlite3_value_text(value);
    out->size = (size_t)sqlite3_value_bytes(value);
    return out->text ? TS_OK : ts_no_memory(error);
}

static ts_status add_row(const ts_call *call, ts_montage *montage, ts_error *error) {
    const ts_connection *connection = call->connection;
    ts_bytes file;
    ts_span caption = {"", 0};
    ts_image image;
    TS_TRY(ts_value_image(call->argv[0], &file, error));
    if (call->argc > 1)
        TS_TRY(read_caption(call->argv[1], &caption, error));
    TS_TRY(read_settings(call, montage, error));
    TS_TRY(
        ts_image_decode(file.data, file.size, connection->cpu, &connection->cancel, &image, error));
    ts_status status = ts_montage_add(montage, &image, caption, &connection->cancel, error);
    ts_image_free(&image);
    return status;
}

ts_status ts_fn_montage_step(const ts_call *call, ts_error *error) {
    if (sqlite3_value_type(call->argv[0]) == SQLITE_NULL ||
        (call->argc > 2 && sqlite3_value_type(call->argv[2]) == SQLITE_NULL))
        return TS_OK;
    aggregate *state = sqlite3_aggregate_context(call->context, sizeof *state);
    if (!state)
        return ts_no_memory(error);
    ts_status status = add_row(call, &state->montage, error);
    state->failed |= status != TS_OK;
    return status;
}

ts_status ts_fn_montage_final(const ts_call *call, ts_error *error) {
    aggregate *state = sqlite3_aggregate_context(call->context, 0);
    if (!state)
        return TS_OK;
    ts_status status = TS_OK;
    if (!state->failed) {
        ts_buffer png = {0};
        status =
            ts_result_blob(call->context, ts_montage_write(&state->montage, &png, error), &png);
    }
    ts_montage_free(&state->montage);
    return status;
}
