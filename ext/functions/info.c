/* texsim_info and texsim_version. Only our own names reach the JSON, so none needs escaping. */
#include "base/number.h"
#include "embed/embed.h"
#include "host/functions.h"
#include "host/values.h"
#include "image/decode.h"
#include "image/format.h"
#include "learn/lens.h"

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

static ts_status describe_lens(const ts_call *call, ts_bytes bytes, ts_error *error) {
    ts_lens *lens;
    ts_buffer json = {0};
    TS_TRY(ts_lens_parse(bytes.data, bytes.size, call->connection->cpu, &lens, error));
    ts_status status = ts_lens_to_json(lens, &json, error);
    ts_lens_free(lens);
    return ts_result_text(call->context, status, &json);
}

static ts_status read_samples(const ts_call *call, ts_bytes bytes, const ts_reading *reading,
                              ts_image_facts *facts, ts_error *error) {
    ts_scene_settings settings = {.reading = *reading, .cpu = call->connection->cpu};
    ts_scene *scene;
    TS_TRY(ts_scene_open_bytes(bytes.data, bytes.size, &settings, &call->connection->cancel, &scene,
                               error));
    *facts = *ts_scene_facts(scene);
    ts_scene_close(scene);
    return TS_OK;
}

/* Without options, the samples are read only if the scale depends on them and they are few enough,
 * and a sound header is all that is asked of the file. */
static ts_status inspect_plainly(const ts_call *call, ts_bytes bytes, ts_image_facts *facts,
                                 ts_error *error) {
    enum { MOST_PIXELS = 1 << 25 };
    TS_TRY(ts_image_inspect(bytes.data, bytes.size, facts, error));
    bool states_maximum = strcmp(facts->format, "pnm") == 0 || strcmp(facts->format, "tiff") == 0;
    if (facts->bits <= 8 && !states_maximum) {
        facts->scale = (ts_scale){0, UINT8_MAX, TS_SCALE_DEPTH};
        return TS_OK;
    }
    if ((uint64_t)facts->width * facts->height > MOST_PIXELS)
        return TS_OK;
    ts_image_facts read;
    ts_status status = read_samples(call, bytes, &(ts_reading){0}, &read, error);
    if (status == TS_OK)
        facts->scale = read.scale;
    return status == TS_INVALID ? TS_OK : status;
}

/* Takes gabor_embed's options, so that a library's own can be given as they are. */
static ts_status inspect_as_asked(const ts_call *call, ts_bytes bytes, ts_image_facts *facts,
                                  ts_error *error) {
    ts_options options;
    ts_embed_settings settings;
    TS_TRY(ts_value_options(call->argv[1], &options, error));
    ts_embed_read_options(TS_EMBED_GABOR, &options, &settings);
    TS_TRY(ts_options_finish(&options, error));
    return read_samples(call, bytes, &settings.reading, facts, error);
}

static void append_real(sqlite3_str *json, const char *key, double value) {
    char text[TS_NUMBER_TEXT];
    sqlite3_str_appendf(json, ",\"%s\":%s", key, ts_format_real(value, text));
}

static ts_status describe_image(const ts_call *call, ts_bytes bytes, ts_error *error) {
    static const char *const sources[] = {
        [TS_SCALE_DEPTH] = "depth", [TS_SCALE_GUESSED] = "guessed", [TS_SCALE_OPTION] = "option"};
    ts_image_facts facts;
    bool has_options = call->argc > 1;
    TS_TRY(has_options ? inspect_as_asked(call, bytes, &facts, error)
                       : inspect_plainly(call, bytes, &facts, error));
    sqlite3_str *json = sqlite3_str_new(NULL);
    sqlite3_str_appendf(json,
                        "{\"kind\":\"image\",\"format\":\"%s\",\"width\":%u,\"height\":%u,"
                        "\"channels\":%u,\"bits\":%u,\"bytes\":%llu,\"pages\":%u,\"bands\":%u",
                        facts.format, facts.width, facts.height, facts.channels, facts.bits,
                        (sqlite3_uint64)bytes.size, facts.pages, facts.bands);
    if (facts.scale.source != TS_SCALE_UNKNOWN) {
        append_real(json, "black", facts.scale.black);
        append_real(json, "white", facts.scale.white);
        sqlite3_str_appendf(json, ",\"scale\":\"%s\"", sources[facts.scale.source]);
    }
    if (facts.stated_white > 0)
        append_real(json, "stated_white", facts.stated_white);
    if (has_options) {
        append_real(json, "transparent", facts.transparent);
        append_real(json, "no_data", facts.no_data);
    }
    sqlite3_str_appendall(json, "}");
    return result_json(call, json, error);
}

ts_status ts_fn_info(const ts_call *call, ts_error *error) {
    ts_bytes bytes;
    TS_TRY(ts_value_blob(call->argv[0], "a vector, a point set or image bytes", &bytes, error));
    bool is_lens = ts_looks_like_lens(bytes.data, bytes.size);
    if (!is_lens && !ts_looks_like_vector(bytes.data, bytes.size))
        return describe_image(call, bytes, error);
    if (call->argc > 1)
        return ts_fail(error, TS_INVALID, "options apply only to an image");
    return is_lens ? describe_lens(call, bytes, error) : describe_vector(call, bytes, error);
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
    sqlite3_str_appendf(json, ",\"decode_fast\":%s", ts_format_fast_available() ? "true" : "false");
    sqlite3_str_appendf(json, ",\"sqlite\":\"%s\",\"embedded\":%llu}", sqlite3_libversion(),
                        (sqlite3_uint64)call->connection->images_embedded);
    return result_json(call, json, error);
}

ts_status ts_fn_version(const ts_call *call, ts_error *error) {
    (void)error;
    sqlite3_result_text(call->context, TS_VERSION, -1, SQLITE_STATIC);
    return TS_OK;
}
