/* A list of image paths in a CSV file, however it was saved. docs/import.md has the rules. */
#ifndef TS_CSV_CSV_H
#define TS_CSV_CSV_H

#include "base/buffer.h"
#include "base/options.h"
#include "csv/text.h"

typedef enum { TS_DETECT_HEADER, TS_WITH_HEADER, TS_WITHOUT_HEADER } ts_header;

/* What the user has settled. All zero leaves everything to be detected. */
typedef struct {
    ts_encoding encoding;
    const ts_code_page *code_page; /* with TS_CODE_PAGE */
    int delimiter;
    ts_header header;
    char column[256]; /* a heading, or a number from 1 */
} ts_csv_settings;

void ts_csv_read_options(ts_options *options, ts_csv_settings *out);

/* Detection asks which cells name files. `identity` becomes 0 if there is no such image file,
 * and otherwise a number that all spellings of that file share. */
typedef struct {
    ts_status (*identify)(void *context, ts_span path, uint64_t *identity, ts_error *error);
    void *context;
    bool by_name; /* it matches bare names, as labels and row numbers may by chance */
} ts_csv_probe;

typedef struct ts_csv ts_csv;

/* Reads the whole file once, so that a malformed one fails before any row is used. The file stays
 * the caller's, and it and `cancel` must outlive the reader. */
ts_status ts_csv_open(FILE *file, const ts_csv_settings *settings, const ts_csv_probe *probe,
                      const ts_cancel *cancel, ts_csv **out, ts_error *error);
void ts_csv_free(ts_csv *csv);

int64_t ts_csv_row_count(const ts_csv *csv);

/* Whether the file has anything beside its paths. */
bool ts_csv_has_fields(const ts_csv *csv);

/* The first line that does not look Western in a file that was taken for Windows-1252, or 0. */
int64_t ts_csv_doubtful_line(const ts_csv *csv);

/* Makes the first row the next again. */
void ts_csv_rewind(ts_csv *csv);

/* Whether one of its fields has this name. */
bool ts_csv_has_field(const ts_csv *csv, const char *name);

/* Calls `visit` with the path of each of the first `limit` rows, and leaves the reader where it
 * was.
 */
typedef ts_status ts_csv_visit(void *context, int64_t row, ts_span path, ts_error *error);
ts_status ts_csv_each_path(ts_csv *csv, int64_t limit, ts_csv_visit *visit, void *context,
                           ts_error *error);

/* `line` is 0 after the last row. `path` may be empty, and lasts until the next call. `fields` is
 * replaced with a JSON object of the other cells. */
ts_status ts_csv_next(ts_csv *csv, int64_t *line, ts_span *path, ts_buffer *fields,
                      ts_error *error);

#endif
