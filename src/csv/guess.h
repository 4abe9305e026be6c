/* Finds the header and the column of paths in a sample. */
#ifndef TS_CSV_GUESS_H
#define TS_CSV_GUESS_H

#include "csv/sample.h"

enum { TS_NO_HEADER = TS_SAMPLE_ROWS };

typedef struct {
    size_t header;    /* a row of the sample, or TS_NO_HEADER */
    size_t first_row; /* of data */
    size_t column;

    /* The evidence, by which the guesses under different delimiters are compared. */
    size_t files;  /* rows whose path exists */
    bool headed;   /* the header has a known heading, or the one asked for */
    size_t names;  /* rows whose path ends as an image's does */
    size_t ragged; /* rows of another width than the first */
    bool split;    /* the data has several columns */

    bool settled; /* if not, `doubt` names the cause and the option */
    ts_error doubt;
} ts_guess;

/* The sample has at least one row. */
void ts_guess_layout(const ts_sample *sample, const ts_csv_settings *settings, ts_guess *out);

#endif
