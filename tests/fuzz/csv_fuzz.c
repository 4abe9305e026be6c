/* The CSV reader. The input's length chooses the options, so that seeds are plain CSV files. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/utf8.h"
#include "csv/csv.h"
#include "os/path_spelling.h"
#include "text/fold.h"

/* A file exists if its name starts with an f. */
static ts_status identify(void *context, ts_span path, uint64_t *identity, ts_error *error) {
    (void)context, (void)error;
    *identity = path.text[0] == 'f' ? path.size : 0;
    return TS_OK;
}

static void check_text(const char *text, size_t size, char lowest) {
    for (size_t at = 0; at < size;) {
        size_t length = ts_utf8_sequence(text + at, size - at);
        assert(length > 1 || (length == 1 && text[at] >= lowest));
        at += length;
    }
}

static void check_spellings(ts_span path) {
    ts_buffer plain = {0};
    ts_buffer key = {0};
    ts_error error;
    ts_status status = ts_path_unwrap(path, &plain, &error);
    assert(status == TS_OK && strlen(ts_buffer_text(&plain)) == plain.size);
    status = ts_text_fold((ts_span){ts_buffer_text(&plain), plain.size}, &key, &error);
    assert(status == TS_OK);
    check_text(ts_buffer_text(&key), key.size, 1);
    ts_buffer_free(&plain);
    ts_buffer_free(&key);
}

static void read_rows(ts_csv *csv) {
    ts_buffer fields = {0};
    ts_error error;
    int64_t rows = 0;
    for (int64_t previous = 0, line;; previous = line, rows++) {
        ts_span path;
        ts_status status = ts_csv_next(csv, &line, &path, &fields, &error);
        assert(status == TS_OK); /* opening has read it all */
        if (line == 0)
            break;
        assert(line > previous);
        assert(ts_csv_has_fields(csv) || fields.size == 2);
        check_text(path.text, path.size, 1);
        check_spellings(path);
        check_text((const char *)fields.data, fields.size, ' ');
    }
    assert(rows == ts_csv_row_count(csv));
    ts_buffer_free(&fields);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const ts_csv_settings choices[] = {
        {.column = ""},
        {.column = "2"},
        {.column = "a", .delimiter = ';'},
        {.header = TS_WITH_HEADER},
        {.header = TS_WITHOUT_HEADER, .delimiter = ' '},
        {.encoding = TS_UTF16},
        {.encoding = TS_WINDOWS_1252},
        {.encoding = TS_CODE_PAGE, .code_page = ts_code_page_named("gb18030")},
    };
    const ts_csv_probe probe = {identify, NULL, size % 2 == 0};
    FILE *file = size > 0 ? fmemopen((void *)data, size, "rb") : NULL;
    for (size_t pass = 0; file && pass < 2; pass++) {
        ts_csv *csv = NULL;
        ts_error error;
        const ts_csv_settings *settings = &choices[pass * size % TS_COUNT(choices)];
        ts_status status = ts_csv_open(file, settings, &probe, NULL, &csv, &error);
        if (status == TS_OK)
            read_rows(csv);
        else
            assert(status == TS_INVALID && strlen(error.message) > 0);
        ts_csv_free(csv);
    }
    if (file)
        (void)fclose(file);
    return 0;
}
