#include "host/values.h"

#include <stdlib.h>

#include "image/decode.h"

const char *ts_value_type_name(sqlite3_value *value) {
    static const char *const names[] = {[SQLITE_INTEGER] = "INTEGER",
                                        [SQLITE_FLOAT] = "REAL",
                                        [SQLITE_TEXT] = "TEXT",
                                        [SQLITE_BLOB] = "BLOB",
                                        [SQLITE_NULL] = "NULL"};
    return names[sqlite3_value_type(value)];
}

static ts_status wrong_type(sqlite3_value *value, const char *what, ts_error *error) {
    return ts_fail(error, TS_INVALID, "got %s, expected %s", ts_value_type_name(value), what);
}

ts_status ts_value_blob(sqlite3_value *value, const char *what, ts_bytes *out, ts_error *error) {
    if (sqlite3_value_type(value) != SQLITE_BLOB)
        return wrong_type(value, what, error);
    out->data = sqlite3_value_blob(value);
    out->size = (size_t)sqlite3_value_bytes(value);
    if (out->data)
        return TS_OK;
    out->data = (const uint8_t *)"";
    return out->size == 0 ? TS_OK : ts_no_memory(error);
}

ts_status ts_value_text(sqlite3_value *value, const char *what, ts_span *out, ts_error *error) {
    if (sqlite3_value_type(value) != SQLITE_TEXT)
        return wrong_type(value, what, error);
    out->text = (const char *)sqlite3_value_text(value);
    out->size = (size_t)sqlite3_value_bytes(value);
    return out->text ? TS_OK : ts_no_memory(error);
}

ts_status ts_value_path(sqlite3_value *value, const char **out, ts_error *error) {
    ts_span path;
    TS_TRY(ts_value_text(value, "a path as TEXT", &path, error));
    if (strlen(path.text) != path.size)
        return ts_fail(error, TS_INVALID, "the path holds a NUL character");
    *out = path.text;
    return TS_OK;
}

ts_status ts_value_image(sqlite3_value *value, ts_bytes *out, ts_error *error) {
    TS_TRY(ts_value_blob(value, "image bytes; use texsim_file('a.jpg')", out, error));
    ts_vector vector;
    if (ts_looks_like_vector(out->data, out->size) &&
        ts_vector_parse(out->data, out->size, &vector, error) == TS_OK)
        return ts_fail(error, TS_INVALID,
                       "got a vector, expected image bytes; use texsim_file('a.jpg')");
    return TS_OK;
}

static ts_status read_stored(sqlite3_value *value, const char *what, ts_vector *out,
                             ts_error *error) {
    ts_bytes bytes;
    TS_TRY(ts_value_blob(value, what, &bytes, error));
    ts_status status = ts_vector_parse(bytes.data, bytes.size, out, error);
    if (status != TS_OK && ts_image_recognised(bytes.data, bytes.size))
        return ts_fail(error, TS_INVALID, "got an image, expected %s", what);
    return status;
}

ts_status ts_value_vector(sqlite3_value *value, ts_vector *out, ts_error *error) {
    TS_TRY(read_stored(value, "a vector; use gabor_embed(image) or texsim_vec(json)", out, error));
    if (out->kind.element == TS_POINTS)
        return ts_fail(error, TS_INVALID,
                       "got a point set, expected a vector; use emd_embed(points) or emd_exact");
    return TS_OK;
}

ts_status ts_value_points(sqlite3_value *value, ts_vector *out, ts_error *error) {
    const char *what = "a point set; use gabor_features(image) or texsim_vec('[[1,2],[3,4]]')";
    TS_TRY(read_stored(value, what, out, error));
    if (out->kind.element != TS_POINTS)
        return ts_fail(error, TS_INVALID, "got a vector, expected %s", what);
    return TS_OK;
}

ts_status ts_value_vector_or_points(sqlite3_value *value, ts_vector *out, ts_error *error) {
    return read_stored(value, "a vector or a point set; use gabor_embed(image) or texsim_vec(json)",
                       out, error);
}

ts_status ts_value_integer(sqlite3_value *value, const char *what, int64_t low, int64_t high,
                           int64_t *out, ts_error *error) {
    int type = sqlite3_value_numeric_type(value);
    if (type != SQLITE_INTEGER && type != SQLITE_FLOAT)
        return ts_fail(error, TS_INVALID, "%s is %s, expected a whole number", what,
                       ts_value_type_name(value));
    *out = sqlite3_value_int64(value);
    if ((type == SQLITE_INTEGER || (double)*out == sqlite3_value_double(value)) && *out >= low &&
        *out <= high)
        return TS_OK;
    const char *given = (const char *)sqlite3_value_text(value);
    if (!given)
        return ts_no_memory(error);
    if (high == INT64_MAX)
        return ts_fail(error, TS_INVALID, "%s is %s, expected a whole number of at least %lld",
                       what, given, (long long)low);
    return ts_fail(error, TS_INVALID, "%s is %s, expected a whole number from %lld to %lld", what,
                   given, (long long)low, (long long)high);
}

ts_status ts_value_options(sqlite3_value *value, ts_options *options, ts_error *error) {
    ts_span text = {0};
    if (value)
        TS_TRY(ts_value_text(value, "options as TEXT, 'key=value, key=value'", &text, error));
    ts_options_start(options);
    ts_options_add(options, text.text, text.size);
    return TS_OK;
}

ts_status ts_result_blob(sqlite3_context *context, ts_status status, ts_buffer *buffer) {
    if (status == TS_OK)
        sqlite3_result_blob64(context, buffer->data, buffer->size, free);
    else
        free(buffer->data);
    *buffer = (ts_buffer){0};
    return status;
}

ts_status ts_result_text(sqlite3_context *context, ts_status status, ts_buffer *buffer) {
    if (status == TS_OK)
        sqlite3_result_text64(context, (const char *)buffer->data, buffer->size, free, SQLITE_UTF8);
    else
        free(buffer->data);
    *buffer = (ts_buffer){0};
    return status;
}
