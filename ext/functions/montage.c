/* texsim_montage(image [, caption [, options [, x, y, width, height]]]). */
#include "render/montage.h"
#include "functions/drawing.h"
#include "host/functions.h"

enum { IMAGE, CAPTION, OPTIONS, AREA, MOST_ARGUMENTS = AREA + 4 };

/* SQLite zeroes it, and calls the final function whether or not the statement succeeds. */
typedef struct {
    ts_montage montage;
    bool failed;
} aggregate;

/* The sheet's own options are the same on every row, but each picture may have its own reading. */
static ts_status read_options(const ts_call *call, ts_montage_settings *settings,
                              ts_reading *reading, ts_error *error) {
    ts_options options;
    TS_TRY(ts_value_options(call->argc > OPTIONS ? call->argv[OPTIONS] : NULL, &options, error));
    ts_montage_read_options(&options, settings);
    return ts_drawing_finish_options(&options, reading, error);
}

static ts_status read_area(const ts_call *call, bool *present, ts_area *out, ts_error *error) {
    *present = false;
    if (call->argc <= AREA)
        return TS_OK;
    if (call->argc < MOST_ARGUMENTS)
        return ts_fail(error, TS_INVALID,
                       "a box needs four numbers, as in texsim_montage(image, caption, options, x, "
                       "y, width, height)");
    return ts_value_area(call->argv + AREA, present, out, error);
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

static ts_status add_picture(const ts_call *call, ts_montage *montage, const ts_reading *reading,
                             ts_span caption, ts_error *error) {
    ts_area area;
    bool has_area;
    ts_view view;
    TS_TRY(read_area(call, &has_area, &area, error));
    uint32_t needed_side = has_area && montage->settings.crop ? 0 : montage->settings.size;
    TS_TRY(ts_value_view(call->argv[IMAGE], reading, needed_side, call->connection, &view, error));
    ts_status status = ts_montage_add(montage, &view, has_area ? &area : NULL, caption, error);
    ts_scene_close(view.scene);
    return status;
}

static ts_status add_row(const ts_call *call, ts_montage *montage, ts_error *error) {
    ts_montage_settings settings = {0};
    ts_reading reading;
    ts_span caption = {"", 0};
    bool is_missing = sqlite3_value_type(call->argv[IMAGE]) == SQLITE_NULL;
    ts_status status = read_options(call, &settings, &reading, error);
    if (is_missing && status != TS_NO_MEMORY && !settings.shows_missing)
        return TS_OK; /* nothing else about a skipped row matters */
    TS_TRY(status);
    if (montage->count > 0 && !ts_montage_settings_equal(&settings, &montage->settings))
        return ts_fail(error, TS_INVALID, "the options differ between rows; give the same for all");
    montage->settings = settings;
    if (call->argc > CAPTION)
        TS_TRY(read_caption(call->argv[CAPTION], &caption, error));
    if (is_missing)
        return ts_montage_add(montage, NULL, NULL, caption, error);
    return add_picture(call, montage, &reading, caption, error);
}

ts_status ts_fn_montage_step(const ts_call *call, ts_error *error) {
    if (call->argc > OPTIONS && sqlite3_value_type(call->argv[OPTIONS]) == SQLITE_NULL)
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
    if (!state->failed && state->montage.count > 0) {
        ts_buffer png = {0};
        status =
            ts_result_blob(call->context, ts_montage_write(&state->montage, &png, error), &png);
    }
    ts_montage_free(&state->montage);
    return status;
}
