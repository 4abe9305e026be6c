/* texsim_info and texsim_version. Only our own names reach the JSON, so none needs escaping. */
#include "host/functions.h"
#include "host/values.h"
#include "image/decode.h"
#include "image/format.h"

static ts_status result_json(const ts_call *call, sqlite3_str *json, ts_error *error) {
    int code = sqlite3_str_errcode(json);
    char *text = sqlite3_str_finish(json);
    sqlite3_result_text(call->context, text, -1, sqlite3_free);
    return ts_host_check(call->connection->db, code, error);
}

static ts_status describe_vector(const ts_call *call, ts_bytes bytes, ts_error *error) {
    ts_vector vector;
    uint32_t seed;
    TS_TRY(ts_vector_parse(bytes.data, bytes.size, &vector, error));
    const ts_kind *kind = &vector.kind;
    sqlite3_str *json = sqlite3_str_new(NULL);
    if (kind->element == TS_POINTS)
        sqlite3_str_appendf(json, "{\"kind\":\"points\",\"type\":\"f32\",\"points\":%u,\"dims\":%u",
                            vector.count, kind->length);
    else
        sqlite3_str_appendf(json, "{\"kind\":\"vector\",\"type\":\"%s\",\"length\":%u",
                            ts_element_name(kind->element), vector.count);
    sqlite3_str_appendf(json, ",\"descriptor\":\"%s\"", ts_descriptor_name(kind->descriptor));
    if (ts_tag_seed(kind->tag, &seed))
        sqlite3_str_appendf(json, ",\"seed\":%u", seed);
    sqlite3_str_appendf(json, ",\"tag\":\"%08x\",\"format\":%d,\"bytes\":%llu}", kind->tag,
                        TS_VECTOR_FORMAT, (sqlite3_uint64)bytes.size);
    return result_json(call, json, error);
}

static ts_status describe_image(const ts_call *call, ts_bytes bytes, ts_error *error) {
    ts_image_facts facts;
    TS_TRY(ts_image_inspect(bytes.data, bytes.size, &facts, error));
    sqlite3_str *json = sqlite3_str_new(NULL);
    sqlite3_str_appendf(json,
                        "{\"kind\":\"image\",\"format\":\"%s\",\"width\":%u,\"height\":%u,"
                        "\"channels\":%u,\"bits\":%u,\"bytes\":%llu}",
                        facts.format, facts.width, facts.height, facts.channels, facts.bits,
                        (sqlite3_uint64)bytes.size);
    return result_json(call, json, error);
}

ts_status ts_fn_info(const ts_call *call, ts_error *error) {
    ts_bytes bytes;
    TS_TRY(ts_value_blob(call->argv[0], "a vector, a point set or image bytes", &bytes, error));
    return ts_looks_like_vector(bytes.data, bytes.size) ? describe_vector(call, bytes, error)
                                                        : describe_image(call, bytes, error);
}

ts_status ts_fn_build_info(const ts_call *call, ts_error *error) {
    sqlite3_str *json = sqlite3_str_new(NULL);
    sqlite3_str_appendf(json, "{\"version\":\"%s\",\"format\":%d,\"cpu\":\"%s\",\"cpu_paths\":[",
                        TS_VERSION, TS_VECTOR_FORMAT, ts_cpu_name(call->connection->cpu));
    for (ts_cpu cpu = TS_CPU_SCALAR; cpu < TS_CPU_COUNT; cpu++)
        if (ts_cpu_supported(cpu))
            sqlite3_str_appendf(json, "%s\"%s\"", cpu == TS_CPU_SCALAR ? "" : ",",
                                ts_cpu_name(cpu));
    sqlite3_str_appendall(json, "]");
    for (size_t i = 0; ts_format_at(i); i++) {
        const ts_format *format = ts_format_at(i);
        if (format->available)
            sqlite3_str_appendf(json, ",\"%s\":%s", format->name,
                                format->available() ? "true" : "false");
    }
    sqlite3_str_appendf(json, ",\"sqlite\":\"%s\",\"embedded\":%llu}", sqlite3_libversion(),
                        (sqlite3_uint64)call->connection->images_embedded);
    return result_json(call, json, error);
}

ts_status ts_fn_version(const ts_call *call, ts_error *error) {
    (void)error;
    sqlite3_result_text(call->context, TS_VERSION, -1, SQLITE_STATIC);
    return TS_OK;
}
