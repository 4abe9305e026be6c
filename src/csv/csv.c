#include "csv/csv.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "csv/layout.h"
#include "text/json.h"

struct ts_csv {
    ts_record_reader reader;
    ts_layout layout;
    ts_record header; /* of no cells if there is none */
    bool *repeated;   /* for each heading, whether an earlier one is the same */
    ts_record row;
    int64_t row_count;
    int64_t rows_given; /* by ts_csv_next */
    bool has_fields;
};

typedef struct {
    const char *name;
    int value;
} choice;

static void read_encoding(ts_options *options, ts_csv_settings *out) {
    static const struct {
        const char *name;
        ts_encoding encoding;
    } built_in[] = {
        {"utf-8", TS_UTF8},          {"utf-8-sig", TS_UTF8},
        {"utf-16", TS_UTF16},        {"utf-16le", TS_UTF16_LE},
        {"utf-16be", TS_UTF16_BE},   {"windows-1252", TS_WINDOWS_1252},
        {"latin1", TS_WINDOWS_1252}, {"iso-8859-1", TS_WINDOWS_1252},
    };
    char name[32];
    if (!ts_option_text(options, "encoding", name, sizeof name))
        return;
    for (size_t i = 0; i < TS_COUNT(built_in); i++)
        if (ts_same_encoding_name(name, built_in[i].name))
            out->encoding = built_in[i].encoding;
    if (out->encoding != TS_DETECT_ENCODING)
        return;
    out->encoding = TS_CODE_PAGE;
    out->code_page = ts_code_page_named(name);
    if (!out->code_page)
        ts_options_refuse(options,
                          "option encoding is '%s', expected one of: utf-8, utf-16, utf-16le, "
                          "utf-16be, latin1, %s",
                          name, ts_code_page_names);
}

void ts_csv_read_options(ts_options *options, ts_csv_settings *out) {
    static const choice delimiters[] = {
        {"comma", ','}, {"semicolon", ';'}, {"tab", '\t'},
        {"pipe", '|'},  {"space", ' '},     {"none", TS_NO_DELIMITER},
        {",", ','},     {";", ';'},         {"|", '|'},
    };
    size_t index;
    bool header;
    *out = (ts_csv_settings){0};
    ts_option_text(options, "column", out->column, sizeof out->column);
    if (ts_option_switch(options, "header", &header))
        out->header = header ? TS_WITH_HEADER : TS_WITHOUT_HEADER;
    if (ts_option_choice(options, "delimiter", delimiters, &index))
        out->delimiter = delimiters[index].value;
    read_encoding(options, out);
}

typedef struct {
    ts_span name;
    size_t column;
} heading;

static int compare_spans(ts_span a, ts_span b) {
    return a.size != b.size ? (a.size > b.size) - (a.size < b.size)
                            : memcmp(a.text, b.text, a.size);
}

static int compare_headings(const void *left, const void *right) {
    const heading *a = left;
    const heading *b = right;
    int order = compare_spans(a->name, b->name);
    return order ? order : (a->column > b->column) - (a->column < b->column);
}

static ts_status mark_repeated_headings(ts_csv *csv, ts_error *error) {
    size_t count = csv->header.count;
    csv->repeated = calloc(count + 1, sizeof *csv->repeated);
    heading *sorted = csv->repeated ? calloc(count + 1, sizeof *sorted) : NULL;
    if (!sorted)
        return ts_no_memory(error);
    for (size_t i = 0; i < count; i++)
        sorted[i] = (heading){ts_record_trimmed(&csv->header, i), i};
    qsort(sorted, count, sizeof *sorted, compare_headings);
    for (size_t i = 1; i < count; i++)
        csv->repeated[sorted[i].column] = compare_spans(sorted[i].name, sorted[i - 1].name) == 0;
    free(sorted);
    return TS_OK;
}

/* As happens where files were joined end to end. */
static bool repeats_header(const ts_csv *csv) {
    if (csv->row.count != csv->header.count)
        return false;
    for (size_t i = 0; i < csv->row.count; i++)
        if (compare_spans(ts_record_trimmed(&csv->row, i), ts_record_trimmed(&csv->header, i)) != 0)
            return false;
    return true;
}

static ts_status read_row(ts_csv *csv, ts_error *error) {
    do
        TS_TRY(ts_record_read(&csv->reader, &csv->row, error));
    while (csv->row.count > 0 && (csv->row.line < csv->layout.first_line || repeats_header(csv)));
    return TS_OK;
}

/* A cell with neither heading nor text is only padding. */
static bool is_field(const ts_csv *csv, size_t column) {
    return column != csv->layout.column &&
           (ts_record_trimmed(&csv->header, column).size > 0 || *ts_record_cell(&csv->row, column));
}

static size_t row_width(const ts_csv *csv) {
    return csv->row.count > csv->header.count ? csv->row.count : csv->header.count;
}

static ts_status prepare(ts_csv *csv, FILE *file, const ts_csv_settings *settings,
                         const ts_csv_probe *probe, const ts_cancel *cancel, ts_error *error) {
    TS_TRY(ts_text_open(&csv->reader.text, file, settings->encoding, settings->code_page, cancel,
                        error));
    TS_TRY(ts_layout_detect(&csv->reader, settings, probe, &csv->layout, error));
    ts_record_rewind(&csv->reader, csv->layout.delimiter);
    while (csv->header.line < csv->layout.header_line)
        TS_TRY(ts_record_read(&csv->reader, &csv->header, error));
    TS_TRY(mark_repeated_headings(csv, error));
    for (;; csv->row_count++) {
        TS_TRY(read_row(csv, error));
        if (csv->row.count == 0)
            break;
        for (size_t i = 0; i < row_width(csv) && !csv->has_fields; i++)
            csv->has_fields = is_field(csv, i);
    }
    ts_record_rewind(&csv->reader, csv->layout.delimiter);
    return TS_OK;
}

ts_status ts_csv_open(FILE *file, const ts_csv_settings *settings, const ts_csv_probe *probe,
                      const ts_cancel *cancel, ts_csv **out, ts_error *error) {
    ts_csv *csv = calloc(1, sizeof *csv);
    if (!csv)
        return ts_no_memory(error);
    ts_status status = prepare(csv, file, settings, probe, cancel, error);
    if (status == TS_OK)
        *out = csv;
    else
        ts_csv_free(csv);
    return status;
}

void ts_csv_free(ts_csv *csv) {
    if (!csv)
        return;
    ts_text_close(&csv->reader.text);
    ts_record_free(&csv->header);
    ts_record_free(&csv->row);
    free(csv->repeated);
    free(csv);
}

int64_t ts_csv_row_count(const ts_csv *csv) {
    return csv->row_count;
}

bool ts_csv_has_fields(const ts_csv *csv) {
    return csv->has_fields;
}

int64_t ts_csv_doubtful_line(const ts_csv *csv) {
    return csv->reader.text.doubtful_line;
}

void ts_csv_rewind(ts_csv *csv) {
    ts_record_rewind(&csv->reader, csv->layout.delimiter);
    csv->rows_given = 0;
}

bool ts_csv_has_field(const ts_csv *csv, const char *name) {
    for (size_t i = 0; i < csv->header.count; i++)
        if (i != csv->layout.column &&
            compare_spans(ts_record_trimmed(&csv->header, i), (ts_span){name, strlen(name)}) == 0)
            return true;
    return false;
}

ts_status ts_csv_each_path(ts_csv *csv, int64_t limit, ts_csv_visit *visit, void *context,
                           ts_error *error) {
    ts_record_rewind(&csv->reader, csv->layout.delimiter);
    for (int64_t row = 0; row < limit && row < csv->row_count; row++) {
        TS_TRY(read_row(csv, error));
        TS_TRY(visit(context, row, ts_record_trimmed(&csv->row, csv->layout.column), error));
    }
    ts_record_rewind(&csv->reader, csv->layout.delimiter);
    for (int64_t row = 0; row < csv->rows_given; row++)
        TS_TRY(read_row(csv, error));
    return TS_OK;
}

static ts_status append_field(const ts_csv *csv, size_t column, ts_buffer *out, ts_error *error) {
    ts_span name = ts_record_trimmed(&csv->header, column);
    const char *cell = ts_record_cell(&csv->row, column);
    char suffix[32] = "";
    if (name.size == 0 || csv->repeated[column])
        (void)snprintf(suffix, sizeof suffix, "%s%u", name.size ? "_" : "column",
                       (unsigned)column + 1);
    TS_TRY(ts_buffer_append_text(out, out->size > 1 ? ",\"" : "\"", error));
    TS_TRY(ts_json_escape(out, name, error));
    TS_TRY(ts_buffer_append_text(out, suffix, error));
    TS_TRY(ts_buffer_append_text(out, "\":\"", error));
    TS_TRY(ts_json_escape(out, (ts_span){cell, strlen(cell)}, error));
    return ts_buffer_append_text(out, "\"", error);
}

ts_status ts_csv_next(ts_csv *csv, int64_t *line, ts_span *path, ts_buffer *fields,
                      ts_error *error) {
    TS_TRY(read_row(csv, error));
    csv->rows_given++;
    *line = csv->row.count > 0 ? csv->row.line : 0;
    *path = ts_record_trimmed(&csv->row, csv->layout.column);
    fields->size = 0;
    TS_TRY(ts_buffer_append_text(fields, "{", error));
    for (size_t i = 0; i < row_width(csv); i++)
        if (is_field(csv, i))
            TS_TRY(append_field(csv, i, fields, error));
    return ts_buffer_append_text(fields, "}", error);
}
