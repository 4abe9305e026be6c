/* SQL values as checked arguments and as results. */
#ifndef TS_EXT_HOST_VALUES_H
#define TS_EXT_HOST_VALUES_H

#include "base/options.h"
#include "host/host.h"
#include "vector/vector.h"

typedef struct {
    const uint8_t *data;
    size_t size;
} ts_bytes;

/* "TEXT", "BLOB" and so on. */
const char *ts_value_type_name(sqlite3_value *value);

/* What these give lasts as long as `value` does. `what` names the argument: "a path". */
ts_status ts_value_blob(sqlite3_value *value, const char *what, ts_bytes *out, ts_error *error);
ts_status ts_value_text(sqlite3_value *value, const char *what, ts_span *out, ts_error *error);
ts_status ts_value_path(sqlite3_value *value, const char **out, ts_error *error);
ts_status ts_value_image(sqlite3_value *value, ts_bytes *out, ts_error *error);
ts_status ts_value_vector(sqlite3_value *value, ts_vector *out, ts_error *error);
ts_status ts_value_points(sqlite3_value *value, ts_vector *out, ts_error *error);
ts_status ts_value_vector_or_points(sqlite3_value *value, ts_vector *out, ts_error *error);

/* Also takes a REAL or TEXT that is a whole number, as JavaScript and the shell bind them. */
ts_status ts_value_integer(sqlite3_value *value, const char *what, int64_t low, int64_t high,
                           int64_t *out, ts_error *error);

/* Starts `options` from the text in `value`, or empty if `value` is a null pointer. */
ts_status ts_value_options(sqlite3_value *value, ts_options *options, ts_error *error);

/* Each takes the buffer, and makes it the result if `status` is TS_OK. They return `status`. */
ts_status ts_result_blob(sqlite3_context *context, ts_status status, ts_buffer *buffer);
ts_status ts_result_text(sqlite3_context *context, ts_status status, ts_buffer *buffer);

#endif
