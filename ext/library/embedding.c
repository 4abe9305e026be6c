#include "library/embedding.h"

#include "base/number.h"

static const char remedy[] = "import into another table with table=";

ts_status ts_embedding_read_options(ts_options *options, ts_embed_settings *settings,
                                    ts_buffer *text, ts_error *error) {
    ts_embed_read_options(TS_EMBED_GABOR, options, settings);
    TS_TRY(ts_buffer_append_text(text, "", error));
    for (size_t i = 0; i < options->given_count; i++) {
        const ts_option *option = &options->given[i];
        if (!option->asked || (settings->reading.auto_white && ts_span_is(option->key, "white")))
            continue;
        TS_TRY(ts_buffer_append_text(text, text->size > 0 ? ", " : "", error));
        TS_TRY(ts_buffer_append(text, option->key.text, option->key.size, error));
        TS_TRY(ts_buffer_append_text(text, "=", error));
        TS_TRY(ts_buffer_append(text, option->value.text, option->value.size, error));
    }
    return TS_OK;
}

static ts_status append_number(ts_buffer *text, const char *key, double value, ts_error *error) {
    char number[TS_NUMBER_TEXT];
    TS_TRY(ts_buffer_append_text(text, text->size > 0 ? ", " : "", error));
    TS_TRY(ts_buffer_append_text(text, key, error));
    return ts_buffer_append_text(text, ts_format_real(value, number), error);
}

ts_status ts_embedding_write_white(const ts_reading *reading, bool with_black, ts_buffer *text,
                                   ts_error *error) {
    if (with_black)
        TS_TRY(append_number(text, "black=", reading->black, error));
    return append_number(text, "white=", reading->white, error);
}

static ts_status parse_stored(const ts_library *library, const ts_buffer *stored,
                              ts_embed_settings *out, ts_error *error) {
    ts_options options;
    ts_options_start(&options);
    ts_options_add(&options, (const char *)stored->data, stored->size);
    ts_embed_read_options(TS_EMBED_GABOR, &options, out);
    if (ts_options_finish(&options, error) == TS_OK)
        return TS_OK;
    return ts_fail(error, TS_INVALID, "cannot use the options in '%s_settings': %s", library->table,
                   error->message);
}

ts_status ts_embedding_load(const ts_library *library, ts_embed_settings *out, ts_error *error) {
    ts_buffer stored = {0};
    ts_status status = ts_library_setting(library, "embedding", &stored, error);
    if (status == TS_OK)
        status = ts_buffer_append_text(&stored, "", error);
    if (status == TS_OK)
        status = parse_stored(library, &stored, out, error);
    ts_buffer_free(&stored);
    return status;
}

/* Rows that were inserted by hand come with no remembered options. */
static ts_status check_kind(const ts_library *library, const ts_buffer *sample,
                            const ts_embed_settings *settings, ts_error *error) {
    ts_kind kind = ts_embed_kind(settings);
    ts_vector vector;
    ts_status status = ts_vector_parse(sample->data, sample->size, &vector, error);
    if (status == TS_OK)
        status = ts_kind_match(&vector.kind, &kind, error);
    if (status == TS_OK)
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "'%s' holds other vectors than this import makes (%s); give the options that "
                   "made them, or %s",
                   library->table, error->message, remedy);
}

static ts_status settle(const ts_library *library, const char *given, ts_embed_settings *settings,
                        ts_buffer *stored, ts_buffer *sample, ts_error *error) {
    TS_TRY(ts_library_setting(library, "embedding", stored, error));
    TS_TRY(ts_library_query(library, "SELECT vec FROM images WHERE vec IS NOT NULL LIMIT 1", NULL,
                            sample, error));
    /* An empty library may still change its mind. */
    bool binding = stored->data && (sample->data || !*given);
    if (binding) {
        ts_embed_settings remembered;
        TS_TRY(parse_stored(library, stored, &remembered, error));
        if (*given && !ts_embed_settings_equal(settings, &remembered))
            return ts_fail(error, TS_INVALID,
                           "'%s' was embedded with %s, which does not match %.200s; leave these "
                           "options out, or %s",
                           library->table,
                           stored->size ? (const char *)stored->data : "the default options", given,
                           remedy);
        *settings = remembered;
    }
    if (sample->data)
        TS_TRY(check_kind(library, sample, settings, error));
    if (binding)
        return TS_OK;
    return ts_library_set(library, "embedding", given, error);
}

ts_status ts_embedding_settle(const ts_library *library, const char *given,
                              ts_embed_settings *settings, ts_error *error) {
    ts_buffer stored = {0};
    ts_buffer sample = {0};
    ts_status status = settle(library, given, settings, &stored, &sample, error);
    ts_buffer_free(&stored);
    ts_buffer_free(&sample);
    return status;
}
