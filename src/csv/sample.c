#include "csv/sample.h"

#include <stdlib.h>
#include <string.h>

#include "os/path.h"

enum {
    SAMPLE_BYTES = 256 * 1024, /* stops wide files early, once they have given a few rows */
    FEWEST_ROWS = 4,
    LONGEST_PATH = 4096,
};

static bool names_image(ts_span cell) {
    char ending[8] = "";
    while (cell.size > 0 && strchr("\"'", cell.text[cell.size - 1]))
        cell.size--;
    size_t size = cell.size < sizeof ending ? cell.size : sizeof ending - 1;
    memcpy(ending, cell.text + cell.size - size, size);
    /* An ending alone, as in a column of formats, is no name. */
    return ts_path_names_image(ending + 1 - (cell.size > size));
}

static ts_status examine(ts_sample_row *row, const ts_csv_probe *probe, const ts_cancel *cancel,
                         ts_error *error) {
    row->cells = calloc(row->record.count, sizeof *row->cells);
    if (!row->cells)
        return ts_no_memory(error);
    for (size_t i = 0; i < row->record.count; i++) {
        ts_span text = ts_record_trimmed(&row->record, i);
        row->filled += text.size > 0;
        if (text.size == 0 || text.size > LONGEST_PATH)
            continue;
        if (row->filled % 256 == 0)
            TS_TRY(ts_cancel_poll(cancel, error));
        TS_TRY(probe->identify(probe->context, text, &row->cells[i].file, error));
        row->cells[i].names_image = names_image(text);
        row->has_file |= row->cells[i].file != 0;
        row->has_image_name |= row->cells[i].names_image;
    }
    return TS_OK;
}

ts_status ts_sample_read(ts_sample *sample, ts_record_reader *reader, int delimiter, int64_t after,
                         bool only_if_split, const ts_csv_probe *probe, ts_error *error) {
    ts_sample_clear(sample);
    ts_record_rewind(reader, delimiter);
    sample->by_name = probe->by_name;
    size_t bytes = 0;
    while (sample->count < TS_SAMPLE_ROWS &&
           (bytes < SAMPLE_BYTES || sample->count < FEWEST_ROWS)) {
        ts_record *record = &sample->rows[sample->count].record;
        ts_status status = ts_record_read(reader, record, &sample->fault);
        sample->cut_short = status == TS_INVALID; /* perhaps only under this delimiter */
        if (status != TS_OK && !sample->cut_short)
            return ts_fail(error, status, "%s", sample->fault.message);
        if (sample->cut_short || record->count == 0)
            break;
        if (record->line <= after)
            continue;
        sample->width = record->count > sample->width ? record->count : sample->width;
        bytes += record->text.size;
        sample->count++;
    }
    if (only_if_split && sample->width < 2)
        sample->count = 0;
    for (size_t i = 0; i < sample->count; i++)
        TS_TRY(examine(&sample->rows[i], probe, reader->text.cancel, error));
    return TS_OK;
}

void ts_sample_clear(ts_sample *sample) {
    for (size_t i = 0; i < TS_SAMPLE_ROWS; i++) {
        ts_record_free(&sample->rows[i].record);
        free(sample->rows[i].cells);
        sample->rows[i] = (ts_sample_row){0};
    }
    sample->count = sample->width = 0;
    sample->cut_short = false;
}
