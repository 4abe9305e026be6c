#include "library/search/request.h"

#include "base/number.h"
#include "host/values.h"

/* Whether the option is given as the second of its two values. */
static bool chooses_second(ts_options *options, const char *key, const char *first,
                           const char *second) {
    const char *const values[] = {first, second};
    size_t choice = 0;
    ts_option_choice(options, key, values, &choice);
    return choice == 1;
}

static bool parse_box(const char *text, ts_box *out) {
    uint32_t parts[4];
    for (size_t i = 0; i < TS_COUNT(parts); i++) {
        size_t size = strspn(text, "0123456789");
        char end = i + 1 < TS_COUNT(parts) ? '+' : '\0';
        int64_t value;
        if (text[size] != end || !ts_parse_integer(text, size, &value) || value > UINT32_MAX)
            return false;
        parts[i] = (uint32_t)value;
        text += size + 1;
    }
    *out = (ts_box){parts[0], parts[1], parts[2], parts[3]};
    return out->width > 0 && out->height > 0;
}

static void read_box(ts_options *options, ts_search_request *out) {
    char text[64];
    out->has_box = ts_option_text(options, "box", text, sizeof text);
    if (out->has_box && !parse_box(text, &out->box))
        ts_options_refuse(options,
                          "box is '%s', expected X+Y+W+H in whole pixels, with W and H at least 1, "
                          "as in box=40+25+200+150",
                          text);
}

static size_t count_asked(const ts_options *options) {
    size_t count = 0;
    for (size_t i = 0; i < options->given_count; i++)
        count += options->given[i].asked;
    return count;
}

ts_status ts_search_request_read(sqlite3 *db, sqlite3_value *k, sqlite3_value *text,
                                 ts_search_request *out, ts_error *error) {
    *out = (ts_search_request){.k = -1, .tuned = true};
    if (k)
        TS_TRY(ts_value_integer(k, "k", 0, INT64_MAX, &out->k, error));
    ts_options options;
    TS_TRY(ts_value_options(text, &options, error));
    TS_TRY(ts_library_open(db, &options, &out->library, error));
    out->same_zoom = chooses_second(&options, "zoom", "any", "same");
    read_box(&options, out);
    out->each_region = chooses_second(&options, "each", "image", "region");
    ts_option_switch(&options, "tuned", &out->tuned);
    ts_option_integer(&options, "probes", 1, INT64_MAX, &out->probes);
    out->diffuse = chooses_second(&options, "rerank", "none", "diffusion");
    size_t before_reading = count_asked(&options);
    ts_reading_read_options(&options, &out->reading);
    out->has_reading = count_asked(&options) > before_reading;
    return ts_options_finish(&options, error);
}
