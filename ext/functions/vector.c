/* texsim_vec, texsim_json and texsim_raw. */
#include "host/functions.h"
#include "host/values.h"
#include "vector/convert.h"

static ts_status read_element(const ts_call *call, ts_element *element, ts_error *error) {
    ts_span name = {"f32", 3};
    if (call->argc > 1)
        TS_TRY(ts_value_text(call->argv[1], "the type 'f32' or 'u8'", &name, error));
    *element = ts_span_is(name, "u8") ? TS_U8 : TS_F32;
    if (!ts_span_is(name, ts_element_name(*element)))
        return ts_fail(error, TS_INVALID, "unknown type '%.80s'; valid types: f32, u8", name.text);
    return TS_OK;
}

/* A vector stays as it is. Raw values pass for one, with the right header and size, about once in a
 * hundred million. */
static ts_status convert_blob(const ts_call *call, ts_bytes bytes, ts_element element,
                              ts_error *error) {
    ts_vector given;
    if (ts_looks_like_vector(bytes.data, bytes.size) &&
        ts_vector_parse(bytes.data, bytes.size, &given, error) == TS_OK) {
        char kind[TS_KIND_TEXT];
        if (call->argc > 1 && given.kind.element != element)
            return ts_fail(error, TS_INVALID,
                           "got %s, which is a vector already; to change its type, use "
                           "texsim_vec(texsim_json(vector), '%s')",
                           ts_kind_describe(&given.kind, kind), ts_element_name(element));
        sqlite3_result_value(call->context, call->argv[0]);
        return TS_OK;
    }
    ts_buffer vector = {0};
    ts_status status = ts_vector_from_blob(bytes.data, bytes.size, element, &vector, error);
    return ts_result_blob(call->context, status, &vector);
}

ts_status ts_fn_vec(const ts_call *call, ts_error *error) {
    const char *what = "a JSON array or a BLOB of raw values";
    ts_element element;
    TS_TRY(read_element(call, &element, error));
    if (sqlite3_value_type(call->argv[0]) == SQLITE_BLOB) {
        ts_bytes bytes;
        TS_TRY(ts_value_blob(call->argv[0], what, &bytes, error));
        return convert_blob(call, bytes, element, error);
    }
    ts_buffer vector = {0};
    ts_span json;
    TS_TRY(ts_value_text(call->argv[0], what, &json, error));
    ts_status status = ts_vector_from_json(json.text, json.size, element, &vector, error);
    return ts_result_blob(call->context, status, &vector);
}

ts_status ts_fn_json(const ts_call *call, ts_error *error) {
    ts_vector vector;
    ts_buffer json = {0};
    TS_TRY(ts_value_vector_or_points(call->argv[0], &vector, error));
    return ts_result_text(call->context, ts_vector_to_json(&vector, &json, error), &json);
}

ts_status ts_fn_raw(const ts_call *call, ts_error *error) {
    ts_vector vector;
    TS_TRY(ts_value_vector_or_points(call->argv[0], &vector, error));
    sqlite3_result_blob64(call->context, vector.payload, vector.size, SQLITE_TRANSIENT);
    return TS_OK;
}
