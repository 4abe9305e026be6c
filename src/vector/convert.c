#include "vector/convert.h"

#include <math.h>
#include <stdio.h>

#include "base/number.h"

ts_status ts_vector_from_raw(const uint8_t *bytes, size_t size, ts_element element, ts_buffer *out,
                             ts_error *error) {
    size_t count = element == TS_F32 ? size / 4 : size;
    if (element == TS_F32 && size % 4 != 0)
        return ts_fail(error, TS_INVALID,
                       "%zu bytes are not a whole number of f32 values; for bytes, pass 'u8'",
                       size);
    TS_TRY(ts_vector_create(&(ts_kind){element, TS_USER, (uint32_t)count, 0}, count, out, error));
    for (size_t i = 0; element == TS_F32 && i < count; i++)
        if (!isfinite(ts_load_f32(bytes + 4 * i)))
            return ts_fail(error, TS_INVALID, "value %zu is NaN or infinite", i + 1);
    memcpy(out->data + TS_HEADER_SIZE, bytes, size);
    return TS_OK;
}

static bool is_one_of(char c, const char *set) {
    return c != '\0' && strchr(set, c);
}

#define JSON_SPACE " \t\r\n"

/* Raw u8 values can spell "[7]" by chance, so there a second value is needed as evidence. */
static bool is_json_text(const char *text, size_t size, ts_element element) {
    while (size > 0 && is_one_of(text[size - 1], JSON_SPACE))
        size--;
    size_t start = 0;
    while (start < size && is_one_of(text[start], JSON_SPACE))
        start++;
    if (size - start < 2 || text[start] != '[' || text[size - 1] != ']')
        return false;
    /* The letters are those of null, NaN and Infinity, which then get their own error. */
    const char *allowed = "[]," JSON_SPACE "0123456789+-.eE"
                          "nulNaIfity";
    for (size_t i = start; i < size; i++)
        if (!is_one_of(text[i], allowed))
            return false;
    return element != TS_U8 || memchr(text, ',', size);
}

/* Reads the header of an element of SQLite's JSONB. False if it or its payload does not fit. */
static bool read_jsonb_header(const uint8_t **at, const uint8_t *end, unsigned *type,
                              size_t *size) {
    enum { FIRST_LONG_SIZE = 12 }; /* from here on, the size follows in 1, 2, 4 or 8 bytes */
    if (*at == end)
        return false;
    unsigned size_code = **at >> 4;
    *type = **at & 15;
    ++*at;
    uint64_t payload = size_code;
    if (size_code >= FIRST_LONG_SIZE) {
        size_t length = (size_t)1 << (size_code - FIRST_LONG_SIZE);
        if (length > (size_t)(end - *at))
            return false;
        for (payload = 0; length > 0; length--, ++*at)
            payload = payload << 8 | **at;
    }
    *size = (size_t)payload;
    return payload <= (uint64_t)(end - *at);
}

/* Whether the bytes are exactly a JSONB array of two or more numbers. */
static bool is_jsonb_array(const uint8_t *at, const uint8_t *end) {
    enum { JSONB_INTEGER = 3, JSONB_REAL = 5, JSONB_ARRAY = 11 };
    unsigned type;
    size_t size;
    if (!read_jsonb_header(&at, end, &type, &size) || type != JSONB_ARRAY || at + size != end)
        return false;
    size_t count = 0;
    for (; at < end; at += size, count++) {
        double value;
        if (!read_jsonb_header(&at, end, &type, &size) ||
            (type != JSONB_INTEGER && type != JSONB_REAL) ||
            !ts_parse_real((const char *)at, size, &value))
            return false;
    }
    return count >= 2;
}

ts_status ts_vector_from_blob(const uint8_t *bytes, size_t size, ts_element element, ts_buffer *out,
                              ts_error *error) {
    size_t mark = size >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    const char *text = (const char *)bytes + mark;
    if (is_json_text(text, size - mark, element))
        return ts_vector_from_json(text, size - mark, element, out, error);
    if (is_jsonb_array(bytes, bytes + size))
        return ts_fail(error, TS_INVALID, "got JSONB, expected JSON text; use json(value)");
    return ts_vector_from_raw(bytes, size, element, out, error);
}

typedef struct {
    const char *start, *at, *end;
    ts_element element;
    ts_buffer values; /* the payload so far */
    ts_error *error;
} json_reader;

static bool next_is(json_reader *reader, char wanted) {
    while (reader->at < reader->end && is_one_of(*reader->at, JSON_SPACE))
        reader->at++;
    return reader->at < reader->end && *reader->at == wanted;
}

static bool take(json_reader *reader, char wanted) {
    bool found = next_is(reader, wanted);
    reader->at += found;
    return found;
}

static ts_status unexpected(const json_reader *reader, const char *expected) {
    return ts_fail(reader->error, TS_INVALID,
                   "bad JSON at character %zu: expected %s, as in '[1, 2.5]' or '[[1, 2], [3, 4]]'",
                   (size_t)(reader->at - reader->start) + 1, expected);
}

static ts_status read_number(json_reader *reader) {
    if (next_is(reader, '['))
        return ts_fail(reader->error, TS_INVALID, "ragged array: found an array among numbers");
    const char *token = reader->at;
    while (reader->at < reader->end && !is_one_of(*reader->at, ",]" JSON_SPACE))
        reader->at++;
    size_t size = (size_t)(reader->at - token);
    int shown = size < 40 ? (int)size : 40;
    double value;
    if (size == 0)
        return unexpected(reader, "a number");
    if (!ts_parse_real(token, size, &value) || !isfinite((float)value))
        return ts_fail(reader->error, TS_INVALID,
                       "'%.*s' is not a finite f32 number; NaN, infinite and null values are "
                       "not allowed",
                       shown, token);
    if (reader->element == TS_F32)
        return ts_buffer_append(&reader->values, &(float){(float)value}, 4, reader->error);
    if (value < 0 || value > 255 || value != floor(value))
        return ts_fail(reader->error, TS_INVALID,
                       "%.*s is not a u8 value, a whole number from 0 to 255", shown, token);
    return ts_buffer_append(&reader->values, &(uint8_t){(uint8_t)value}, 1, reader->error);
}

/* Reads what follows an opening bracket, up to and including its partner. */
static ts_status read_numbers(json_reader *reader, size_t *count) {
    *count = 0;
    if (take(reader, ']'))
        return TS_OK;
    do {
        if (++*count > TS_MAX_VALUES)
            return ts_fail(reader->error, TS_INVALID,
                           "too many values; the limit for a vector is %d", TS_MAX_VALUES);
        TS_TRY(read_number(reader));
    } while (take(reader, ','));
    return take(reader, ']') ? TS_OK : unexpected(reader, "a comma or ]");
}

static ts_status read_points(json_reader *reader, size_t *count, size_t *dims) {
    if (reader->element != TS_F32)
        return ts_fail(reader->error, TS_INVALID, "a point set is always f32; leave out the type");
    *count = 0;
    do {
        size_t values;
        if (!take(reader, '['))
            return ts_fail(reader->error, TS_INVALID, "ragged point set: point %zu is not an array",
                           *count + 1);
        TS_TRY(read_numbers(reader, &values));
        if (++*count > 1 && values != *dims)
            return ts_fail(reader->error, TS_INVALID,
                           "ragged point set: point %zu has %zu values and the first has %zu",
                           *count, values, *dims);
        *dims = values;
    } while (take(reader, ','));
    return take(reader, ']') ? TS_OK : unexpected(reader, "a comma or ]");
}

static ts_status read_json(json_reader *reader, ts_buffer *out) {
    size_t count = 0;
    size_t dims = 0;
    if (!take(reader, '['))
        return unexpected(reader, "an array");
    bool points = next_is(reader, '[');
    TS_TRY(points ? read_points(reader, &count, &dims) : read_numbers(reader, &count));
    if (next_is(reader, '\0') || reader->at != reader->end)
        return unexpected(reader, "nothing after the array");
    ts_kind kind = {points ? TS_POINTS : reader->element, TS_USER,
                    (uint32_t)(points ? dims : count), 0};
    TS_TRY(ts_vector_create(&kind, count, out, reader->error));
    out->size = TS_HEADER_SIZE;
    return ts_buffer_append(out, reader->values.data, reader->values.size, reader->error);
}

ts_status ts_vector_from_json(const char *text, size_t size, ts_element element, ts_buffer *out,
                              ts_error *error) {
    json_reader reader = {text, text, text + size, element, {0}, error};
    ts_status status = read_json(&reader, out);
    ts_buffer_free(&reader.values);
    return status;
}

static ts_status write_values(const ts_vector *vector, size_t first, size_t count, ts_buffer *out,
                              ts_error *error) {
    bool sparse = vector->kind.element == TS_SPARSE;
    char text[TS_NUMBER_TEXT];
    TS_TRY(ts_buffer_append_text(out, sparse ? "{" : "[", error));
    for (size_t i = first; i < first + count; i++) {
        if (i > first)
            TS_TRY(ts_buffer_append_text(out, ",", error));
        if (sparse) {
            (void)snprintf(text, sizeof text,
                           "\"%llu\":", (unsigned long long)ts_vector_key(vector, i));
            TS_TRY(ts_buffer_append_text(out, text, error));
        }
        ts_format_float((float)ts_vector_value(vector, i), text);
        TS_TRY(ts_buffer_append_text(out, text, error));
    }
    return ts_buffer_append_text(out, sparse ? "}" : "]", error);
}

ts_status ts_vector_to_json(const ts_vector *vector, ts_buffer *out, ts_error *error) {
    if (vector->kind.element != TS_POINTS)
        return write_values(vector, 0, vector->count, out, error);
    for (size_t point = 0; point < vector->count; point++) {
        TS_TRY(ts_buffer_append_text(out, point ? "," : "[", error));
        TS_TRY(write_values(vector, point * vector->kind.length, vector->kind.length, out, error));
    }
    return ts_buffer_append_text(out, "]", error);
}
