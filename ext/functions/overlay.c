/* texsim_overlay(image, x, y, width, height [, score [, options]]). */
#include "render/overlay.h"

#include <math.h>

#include "functions/drawing.h"
#include "host/functions.h"

enum { IMAGE, AREA, SCORE = AREA + 4, OPTIONS };

/* Comparing the whole image on each of a map's rows would take time that grows with the square of
 * its size. So after this many rows, only its size and a few places are compared. */
enum { ROWS_COMPARED_WHOLE = 256, PLACES_COMPARED = 8, BYTES_PER_PLACE = 32 };

/* SQLite zeroes it, and calls the final function whether or not the statement succeeds. */
typedef struct {
    ts_overlay overlay;
    ts_buffer file, options; /* the first row's, which every other row must repeat */
    size_t rows;
    bool failed;
} aggregate;

static bool holds(const ts_buffer *buffer, const void *bytes, size_t size) {
    return buffer->size == size && memcmp(buffer->data, bytes, size) == 0;
}

static bool is_same_image(const aggregate *state, ts_bytes file) {
    size_t part_size = file.size / PLACES_COMPARED;
    if (state->rows < ROWS_COMPARED_WHOLE || part_size <= BYTES_PER_PLACE ||
        file.size != state->file.size)
        return holds(&state->file, file.data, file.size);
    /* The places move on from row to row, so a run of rows covers the whole file. */
    size_t offset = state->rows * BYTES_PER_PLACE % (part_size - BYTES_PER_PLACE);
    for (size_t part = 0; part < PLACES_COMPARED; part++) {
        size_t at = part * part_size + offset;
        if (memcmp(state->file.data + at, file.data + at, BYTES_PER_PLACE) != 0)
            return false;
    }
    return true;
}

/* Reads the first row's options, and decodes its image. */
static ts_status start(const ts_call *call, aggregate *state, ts_span text, ts_error *error) {
    ts_bytes file;
    ts_options options;
    ts_overlay_settings settings;
    ts_reading reading;
    ts_view view;
    TS_TRY(ts_value_image(call->argv[IMAGE], &file, error));
    ts_options_start(&options);
    ts_options_add(&options, text.text, text.size);
    ts_overlay_read_options(&options, &settings);
    TS_TRY(ts_drawing_finish_options(&options, &reading, error));
    TS_TRY(
        ts_value_view(call->argv[IMAGE], &reading, settings.size, call->connection, &view, error));
    ts_status status = ts_overlay_start(&state->overlay, &settings, &view, error);
    ts_scene_close(view.scene);
    TS_TRY(status);
    TS_TRY(ts_buffer_append(&state->file, file.data, file.size, error));
    return ts_buffer_append(&state->options, text.text, text.size, error);
}

static ts_status check_repeats(const ts_call *call, const aggregate *state, ts_span options,
                               ts_error *error) {
    ts_bytes file;
    TS_TRY(ts_value_blob(call->argv[IMAGE], "image bytes", &file, error));
    if (!is_same_image(state, file))
        return ts_fail(error, TS_INVALID,
                       "the image differs between rows; use GROUP BY to draw each picture, or "
                       "texsim_montage to put them on one sheet");
    if (!holds(&state->options, options.text, options.size))
        return ts_fail(error, TS_INVALID, "the options differ between rows; give the same for all");
    return TS_OK;
}

/* NaN stands for no score. */
static ts_status read_score(const ts_call *call, double *out, ts_error *error) {
    *out = NAN;
    if (call->argc <= SCORE || sqlite3_value_type(call->argv[SCORE]) == SQLITE_NULL)
        return TS_OK;
    if (sqlite3_value_numeric_type(call->argv[SCORE]) == SQLITE_TEXT)
        return ts_fail(error, TS_INVALID,
                       "score is TEXT, expected a number; for boxes with options, put NULL for the "
                       "score before them");
    return ts_value_finite(call->argv[SCORE], "score", out, error);
}

static ts_status add_row(const ts_call *call, aggregate *state, ts_error *error) {
    ts_span options = {"", 0};
    ts_area area;
    bool has_area;
    double score;
    if (call->argc > OPTIONS)
        TS_TRY(ts_value_text(call->argv[OPTIONS], "options as TEXT, 'key=value, key=value'",
                             &options, error));
    TS_TRY(ts_value_area(call->argv + AREA, &has_area, &area, error));
    TS_TRY(read_score(call, &score, error));
    if (state->rows == 0)
        TS_TRY(start(call, state, options, error));
    else
        TS_TRY(check_repeats(call, state, options, error));
    state->rows++;
    return has_area ? ts_overlay_add(&state->overlay, area, score, error) : TS_OK;
}

ts_status ts_fn_overlay_step(const ts_call *call, ts_error *error) {
    if (sqlite3_value_type(call->argv[IMAGE]) == SQLITE_NULL ||
        (call->argc > OPTIONS && sqlite3_value_type(call->argv[OPTIONS]) == SQLITE_NULL))
        return TS_OK;
    aggregate *state = sqlite3_aggregate_context(call->context, sizeof *state);
    if (!state)
        return ts_no_memory(error);
    ts_status status = add_row(call, state, error);
    state->failed |= status != TS_OK;
    return status;
}

ts_status ts_fn_overlay_final(const ts_call *call, ts_error *error) {
    aggregate *state = sqlite3_aggregate_context(call->context, 0);
    if (!state)
        return TS_OK;
    ts_buffer_free(&state->file);
    ts_buffer_free(&state->options);
    ts_status status = TS_OK;
    if (!state->failed) {
        ts_buffer png = {0};
        status = ts_overlay_write(&state->overlay, &call->connection->cancel, &png, error);
        status = ts_result_blob(call->context, status, &png);
    }
    ts_overlay_free(&state->overlay);
    return status;
}
