#include "csv/record.h"

#include <string.h>

#include "base/bytes.h"

/* ASCII's spaces, then the no-break, narrow no-break, zero-width and ideographic ones. */
static const char *const spaces[] = {
    " ", "\t", "\r", "\n", "\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x8B", "\xE3\x80\x80",
};

/* The size of the space at one end of `span`, or 0. */
static size_t space_at(ts_span span, bool at_end) {
    if (span.size == 0)
        return 0;
    uint8_t edge = (uint8_t)span.text[at_end ? span.size - 1 : 0];
    if (edge > ' ' && edge < 0x80)
        return 0;
    for (size_t i = 0; i < TS_COUNT(spaces); i++) {
        size_t size = strlen(spaces[i]);
        if (size <= span.size &&
            !memcmp(span.text + (at_end ? span.size - size : 0), spaces[i], size))
            return size;
    }
    return 0;
}

static ts_span trim(ts_span span) {
    for (size_t size; (size = space_at(span, false)) > 0; span.size -= size)
        span.text += size;
    for (size_t size; (size = space_at(span, true)) > 0;)
        span.size -= size;
    return span;
}

static ts_span text_from(const ts_buffer *text, size_t start) {
    return (ts_span){(const char *)text->data + start, text->size - start};
}

static bool ends_line(int c) {
    return c == '\n' || c == '\r' || c == TS_TEXT_END;
}

static bool ends_cell(const ts_record_reader *reader, int c) {
    return c == reader->delimiter || ends_line(c);
}

/* Passes over the byte that was peeked. */
static ts_status skip(ts_record_reader *reader, const ts_record *record, ts_error *error) {
    reader->text.at++;
    if (++reader->record_size <= TS_MAX_RECORD)
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "line %lld starts a record over the limit of 1 MiB; look for an unclosed quote",
                   (long long)record->line);
}

static ts_status keep(ts_record_reader *reader, int c, ts_record *record, ts_error *error) {
    ts_buffer *text = &record->text;
    if (text->capacity - text->size < 2)
        TS_TRY(ts_buffer_reserve(text, 1, error));
    text->data[text->size++] = (uint8_t)c;
    return skip(reader, record, error);
}

/* Reads from after an opening quote to after the closing one. */
static ts_status read_quoted(ts_record_reader *reader, ts_record *record, ts_error *error) {
    long long opened_on = reader->line;
    bool escapes = false; /* whether this cell writes a quote as \" */
    for (int previous = 0, c; (c = ts_text_peek(&reader->text)) != TS_TEXT_END; previous = c) {
        if (c != '"') {
            reader->line += c == '\r' || (c == '\n' && previous != '\r');
            TS_TRY(keep(reader, c, record, error));
            continue;
        }
        TS_TRY(skip(reader, record, error));
        int next = ts_text_peek(&reader->text);
        if (previous == '\\' &&
            (escapes || (next != '"' && next != ' ' && !ends_cell(reader, next)))) {
            escapes = true;
            record->text.data[record->text.size - 1] = '"';
        } else if (next == '"') {
            TS_TRY(keep(reader, next, record, error));
        } else {
            return TS_OK;
        }
    }
    return ts_fail(error, TS_INVALID, "line %lld opens a quote that is never closed; close it",
                   opened_on);
}

static ts_status read_bare(ts_record_reader *reader, bool until_quote, ts_record *record,
                           ts_error *error) {
    for (int c; !ends_cell(reader, c = ts_text_peek(&reader->text)) && !(until_quote && c == '"');)
        TS_TRY(keep(reader, c, record, error));
    return TS_OK;
}

/* Text after a closing quote shows that the quotes belong to the cell, as in: "Old" brick. */
static ts_status restore_quotes(ts_buffer *text, size_t start, size_t close, ts_error *error) {
    TS_TRY(ts_buffer_reserve(text, 2, error));
    memmove(text->data + close + 2, text->data + close, text->size - close);
    memmove(text->data + start + 1, text->data + start, close - start);
    text->data[start] = text->data[close + 1] = '"';
    text->size += 2;
    return TS_OK;
}

static ts_status read_cell(ts_record_reader *reader, ts_record *record, ts_error *error) {
    ts_buffer *text = &record->text;
    size_t start = text->size;
    TS_TRY(ts_buffer_reserve(text, 0, error));
    TS_TRY(read_bare(reader, true, record, error));
    if (ts_text_peek(&reader->text) == '"' && trim(text_from(text, start)).size == 0) {
        long long opened_on = reader->line;
        text->size = start;
        TS_TRY(skip(reader, record, error));
        TS_TRY(read_quoted(reader, record, error));
        size_t close = text->size;
        TS_TRY(read_bare(reader, false, record, error));
        if (trim(text_from(text, close)).size == 0) {
            text->size = close;
            return TS_OK;
        }
        /* Across lines it is more likely a stray quote, which would swallow the rows between. */
        if (reader->line != opened_on)
            return ts_fail(error, TS_INVALID,
                           "line %lld opens a quote that ends inside a cell on line %lld; close "
                           "it, or double a quote that is part of the text",
                           opened_on, (long long)reader->line);
        TS_TRY(restore_quotes(text, start, close, error));
    }
    TS_TRY(read_bare(reader, false, record, error));
    ts_span kept = trim(text_from(text, start));
    memmove(text->data + start, kept.text, kept.size);
    text->size = start + kept.size;
    return TS_OK;
}

static ts_status read_cells(ts_record_reader *reader, ts_record *record, bool *blank,
                            ts_error *error) {
    for (;;) {
        uint32_t start = (uint32_t)record->text.size;
        TS_TRY(read_cell(reader, record, error));
        *blank = *blank && trim(text_from(&record->text, start)).size == 0;
        TS_TRY(ts_buffer_append(&record->text, "", 1, error));
        TS_TRY(ts_buffer_append(&record->starts, &start, sizeof start, error));
        record->count++;
        if (ends_line(ts_text_peek(&reader->text)))
            break;
        TS_TRY(skip(reader, record, error));
    }
    if (ts_text_peek(&reader->text) == '\r')
        reader->text.at++;
    if (ts_text_peek(&reader->text) == '\n')
        reader->text.at++;
    return TS_OK;
}

/* Left around a table that was copied out of Markdown. */
static bool is_code_fence(const ts_record *record) {
    return record->count == 1 && strncmp(ts_record_cell(record, 0), "```", 3) == 0;
}

void ts_record_rewind(ts_record_reader *reader, int delimiter) {
    ts_text_rewind(&reader->text);
    reader->delimiter = delimiter;
    reader->line = 0;
}

ts_status ts_record_read(ts_record_reader *reader, ts_record *out, ts_error *error) {
    const ts_text *text = &reader->text;
    ts_status status = TS_OK;
    for (bool blank = true; blank && status == TS_OK;) {
        out->count = out->text.size = out->starts.size = reader->record_size = 0;
        out->line = ++reader->line;
        if (ts_text_peek(&reader->text) == TS_TEXT_END)
            break;
        status = read_cells(reader, out, &blank, error);
        blank = blank || (status == TS_OK && is_code_fence(out));
    }
    if (text->status == TS_OK)
        return status;
    if (text->status != TS_INVALID)
        return ts_fail(error, text->status, "%s", text->error.message);
    return ts_fail(error, TS_INVALID, "line %lld: %s", (long long)reader->line,
                   text->error.message);
}

const char *ts_record_cell(const ts_record *record, size_t index) {
    if (index >= record->count)
        return "";
    size_t start = ts_load_u32(record->starts.data + index * sizeof(uint32_t));
    return (const char *)record->text.data + start;
}

ts_span ts_record_trimmed(const ts_record *record, size_t index) {
    const char *cell = ts_record_cell(record, index);
    return trim((ts_span){cell, strlen(cell)});
}

void ts_record_free(ts_record *record) {
    ts_buffer_free(&record->text);
    ts_buffer_free(&record->starts);
    record->count = 0;
}
