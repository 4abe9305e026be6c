/* A file's first rows under one delimiter, with what each cell seems to be. */
#ifndef TS_CSV_SAMPLE_H
#define TS_CSV_SAMPLE_H

#include "csv/csv.h"
#include "csv/record.h"

enum { TS_SAMPLE_ROWS = 100 };

typedef struct {
    uint64_t file;    /* the probe's answer */
    bool names_image; /* by its ending */
} ts_sample_cell;

typedef struct {
    ts_record record;
    ts_sample_cell *cells;
    size_t filled; /* cells that are not empty */
    bool has_file, has_image_name;
} ts_sample_row;

/* Start from {0}. */
typedef struct {
    size_t count;
    size_t width; /* of the widest row */
    ts_sample_row rows[TS_SAMPLE_ROWS];
    bool by_name;   /* as the probe */
    bool cut_short; /* by a malformed record, which `fault` describes */
    ts_error fault;
} ts_sample;

/* Replaces the sample with the rows that start after line `after`. If none of them has the
 * delimiter, and `only_if_split`, the sample is left empty. */
ts_status ts_sample_read(ts_sample *sample, ts_record_reader *reader, int delimiter, int64_t after,
                         bool only_if_split, const ts_csv_probe *probe, ts_error *error);
void ts_sample_clear(ts_sample *sample);

static inline ts_sample_cell ts_sample_at(const ts_sample_row *row, size_t column) {
    return column < row->record.count ? row->cells[column] : (ts_sample_cell){0};
}

#endif
