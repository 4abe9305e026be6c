#include "functions/drawing.h"

#include <math.h>

ts_status ts_drawing_finish_options(ts_options *options, ts_reading *out, ts_error *error) {
    ts_embed_settings settings;
    ts_embed_read_options(TS_EMBED_GABOR, options, &settings);
    *out = settings.reading;
    return ts_options_finish(options, error);
}

ts_status ts_value_view(sqlite3_value *value, const ts_reading *reading, uint32_t max_side,
                        const ts_connection *connection, ts_view *out, ts_error *error) {
    ts_bytes file;
    TS_TRY(ts_value_image(value, &file, error));
    ts_scene_settings settings = {
        .reading = *reading, .max_side = max_side, .cpu = connection->cpu};
    *out = (ts_view){.normalize = reading->normalize, .cancel = &connection->cancel};
    return ts_scene_open_bytes(file.data, file.size, &settings, out->cancel, &out->scene, error);
}

ts_status ts_value_finite(sqlite3_value *value, const char *name, double *out, ts_error *error) {
    int type = sqlite3_value_numeric_type(value);
    if (type != SQLITE_INTEGER && type != SQLITE_FLOAT)
        return ts_fail(error, TS_INVALID, "%s is %s, expected a number", name,
                       ts_value_type_name(value));
    *out = sqlite3_value_double(value);
    if (!isfinite(*out))
        return ts_fail(error, TS_INVALID, "%s is infinite, expected a finite number", name);
    return TS_OK;
}

ts_status ts_value_area(sqlite3_value **values, bool *present, ts_area *out, ts_error *error) {
    *present = false;
    for (int i = 0; i < 4; i++)
        if (sqlite3_value_type(values[i]) == SQLITE_NULL)
            return TS_OK;
    TS_TRY(ts_value_finite(values[0], "x", &out->x, error));
    TS_TRY(ts_value_finite(values[1], "y", &out->y, error));
    TS_TRY(ts_value_finite(values[2], "width", &out->width, error));
    TS_TRY(ts_value_finite(values[3], "height", &out->height, error));
    if (out->width <= 0 || out->height <= 0)
        return ts_fail(error, TS_INVALID, "a box's width and height must be greater than 0");
    *present = true;
    return TS_OK;
}
