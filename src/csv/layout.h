/* Works out how a CSV file is laid out, by trying each delimiter on its first rows. */
#ifndef TS_CSV_LAYOUT_H
#define TS_CSV_LAYOUT_H

#include "csv/csv.h"
#include "csv/record.h"

typedef struct {
    int delimiter;
    int64_t header_line; /* 0 if there is no header */
    int64_t first_line;  /* records that start before it are not data */
    size_t column;       /* of the path, from 0 */
} ts_layout;

ts_status ts_layout_detect(ts_record_reader *reader, const ts_csv_settings *settings,
                           const ts_csv_probe *probe, ts_layout *out, ts_error *error);

#endif
