#include "base/options.h"

#include <assert.h>
#include <string.h>

#include "base/number.h"

/* Arguments for "%.*s" that quote at most the start of a span. */
#define SHOWN(span) (int)((span).size < 80 ? (span).size : 80), (span).text

static bool is_space(char c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static ts_span trimmed(const char *start, const char *end) {
    while (start < end && is_space(*start))
        start++;
    while (start < end && is_space(end[-1]))
        end--;
    return (ts_span){start, (size_t)(end - start)};
}

static int lower(char c) {
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static bool same(ts_span a, ts_span b) {
    if (a.size != b.size)
        return false;
    for (size_t i = 0; i < a.size; i++)
        if (lower(a.text[i]) != lower(b.text[i]))
            return false;
    return true;
}

bool ts_span_is(ts_span span, const char *word) {
    return same(span, (ts_span){word, strlen(word)});
}

static const char *find(const char *at, const char *end, char wanted) {
    const char *found = memchr(at, wanted, (size_t)(end - at));
    return found ? found : end;
}

/* Reads the value at `at`. Returns the comma or end after it, or null if its quoting is broken. */
static const char *read_value(const char *at, const char *end, ts_option *option) {
    at = trimmed(at, end).text;
    if (at == end || (*at != '\'' && *at != '"')) {
        const char *comma = find(at, end, ',');
        option->value = trimmed(at, comma);
        return comma;
    }
    option->quote = *at++;
    const char *close = find(at, end, option->quote);
    while (end - close > 1 && close[1] == option->quote)
        close = find(close + 2, end, option->quote);
    if (close == end)
        return NULL;
    option->value = (ts_span){at, (size_t)(close - at)};
    const char *comma = find(close + 1, end, ',');
    return trimmed(close + 1, comma).size == 0 ? comma : NULL;
}

static void keep(ts_options *options, const ts_option *option) {
    for (size_t i = 0; i < options->given_count; i++)
        if (same(options->given[i].key, option->key))
            ts_options_refuse(options, "option '%.*s' is repeated", SHOWN(option->key));
    if (options->given_count == TS_MAX_OPTIONS)
        ts_options_refuse(options, "more than %d options", TS_MAX_OPTIONS);
    else
        options->given[options->given_count++] = *option;
}

void ts_options_start(ts_options *options) {
    options->given_count = 0;
    options->known_count = 0;
    options->status = TS_OK;
    options->lists_known = false;
}

void ts_options_add(ts_options *options, const char *text, size_t size) {
    if (size == 0 || options->status != TS_OK)
        return;
    const char *end = text + size;
    if (memchr(text, '\0', size))
        ts_options_refuse(options, "options hold a NUL character");
    for (const char *at = text; options->status == TS_OK; at++) {
        const char *comma = find(at, end, ',');
        const char *equals = find(at, comma, '=');
        ts_option option = {.key = trimmed(at, equals)};
        if (equals == comma && option.key.size > 0)
            ts_options_refuse(options, "expected key=value, got '%.*s'", SHOWN(option.key));
        at = equals == comma ? comma : read_value(equals + 1, end, &option);
        if (!at)
            ts_options_refuse(options, "option '%.*s' has unbalanced quotes", SHOWN(option.key));
        else if (equals != comma)
            keep(options, &option);
        if (!at || at == end)
            break;
    }
    options->lists_known = options->status != TS_OK;
}

static void append_item(ts_error *error, size_t index, const char *item) {
    ts_error_set(error, "%s%s%s", error->message, index ? ", " : " ", item);
}

ts_status ts_options_finish(ts_options *options, ts_error *error) {
    for (size_t i = 0; i < options->given_count && options->status == TS_OK; i++) {
        if (!options->given[i].asked) {
            ts_options_refuse(options, "unknown option '%.*s'", SHOWN(options->given[i].key));
            options->lists_known = true;
        }
    }
    if (options->status == TS_OK)
        return TS_OK;
    ts_error_set(error, "%s%s", options->error.message,
                 options->lists_known ? "; valid options:" : "");
    for (size_t i = 0; options->lists_known && i < options->known_count; i++)
        append_item(error, i, options->known[i]);
    return options->status;
}

/* The option named `key`, or null if it is absent or something has already failed. */
static const ts_option *ask(ts_options *options, const char *key) {
    assert(options->known_count < TS_MAX_OPTIONS);
    options->known[options->known_count++] = key;
    for (size_t i = 0; i < options->given_count && options->status == TS_OK; i++) {
        if (ts_span_is(options->given[i].key, key)) {
            options->given[i].asked = true;
            return &options->given[i];
        }
    }
    return NULL;
}

bool ts_option_integer(ts_options *options, const char *key, int64_t low, int64_t high,
                       int64_t *out) {
    const ts_option *option = ask(options, key);
    int64_t value;
    if (!option)
        return false;
    if (ts_parse_integer(option->value.text, option->value.size, &value) && value >= low &&
        value <= high) {
        *out = value;
        return true;
    }
    ts_options_refuse(options, "option %s is '%.*s', expected a whole number from %lld to %lld",
                      key, SHOWN(option->value), (long long)low, (long long)high);
    return false;
}

bool ts_option_u32(ts_options *options, const char *key, uint32_t low, uint32_t high,
                   uint32_t *out) {
    int64_t value;
    if (!ts_option_integer(options, key, low, high, &value))
        return false;
    *out = (uint32_t)value;
    return true;
}

bool ts_option_real(ts_options *options, const char *key, double low, double high, double *out) {
    const ts_option *option = ask(options, key);
    double value;
    if (!option)
        return false;
    if (ts_parse_real(option->value.text, option->value.size, &value) && value >= low &&
        value <= high) {
        *out = value;
        return true;
    }
    char low_text[TS_NUMBER_TEXT];
    char high_text[TS_NUMBER_TEXT];
    ts_options_refuse(options, "option %s is '%.*s', expected a number from %s to %s", key,
                      SHOWN(option->value), ts_format_real(low, low_text),
                      ts_format_real(high, high_text));
    return false;
}

bool ts_option_switch(ts_options *options, const char *key, bool *out) {
    static const char *const words[] = {"off", "on", "false", "true", "no", "yes", "0", "1"};
    const ts_option *option = ask(options, key);
    if (!option)
        return false;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (ts_span_is(option->value, words[i])) {
            *out = i % 2;
            return true;
        }
    }
    ts_options_refuse(options, "option %s is '%.*s', expected on or off", key,
                      SHOWN(option->value));
    return false;
}

static const char *row_name(const void *rows, size_t row_size, size_t index) {
    return *(const char *const *)(const void *)((const char *)rows + index * row_size);
}

bool ts_option_row(ts_options *options, const char *key, const void *rows, size_t count,
                   size_t row_size, size_t *index) {
    const ts_option *option = ask(options, key);
    if (!option)
        return false;
    for (size_t i = 0; i < count; i++) {
        if (ts_span_is(option->value, row_name(rows, row_size, i))) {
            *index = i;
            return true;
        }
    }
    ts_options_refuse(options, "option %s is '%.*s', expected one of:", key, SHOWN(option->value));
    for (size_t i = 0; i < count; i++)
        append_item(&options->error, i, row_name(rows, row_size, i));
    return false;
}

bool ts_option_text(ts_options *options, const char *key, char *out, size_t capacity) {
    const ts_option *option = ask(options, key);
    if (!option)
        return false;
    if (option->value.size == 0 || option->value.size >= capacity) {
        ts_options_refuse(options, "option %s has %zu bytes, expected from 1 to %zu", key,
                          option->value.size, capacity - 1);
        return false;
    }
    for (size_t i = 0; i < option->value.size; i++) {
        *out++ = option->value.text[i];
        i += option->value.text[i] == option->quote;
    }
    *out = '\0';
    return true;
}

bool ts_option_list(ts_options *options, const char *key, double *out, size_t capacity,
                    size_t *count) {
    const ts_option *option = ask(options, key);
    if (!option)
        return false;
    const char *at = option->value.text;
    const char *end = at + option->value.size;
    for (size_t i = 0; i < capacity; i++) {
        const char *colon = find(at, end, ':');
        ts_span item = trimmed(at, colon);
        if (!ts_parse_real(item.text, item.size, &out[i]))
            break;
        if (colon == end) {
            *count = i + 1;
            return true;
        }
        at = colon + 1;
    }
    ts_options_refuse(options, "option %s is '%.*s', expected 1 to %zu numbers such as 1:3:7", key,
                      SHOWN(option->value), capacity);
    return false;
}
