/* Records of RFC 4180, and what people write in their place. */
#ifndef TS_CSV_RECORD_H
#define TS_CSV_RECORD_H

#include "base/buffer.h"
#include "base/options.h"
#include "csv/text.h"

enum { TS_MAX_RECORD = 1 << 20, TS_NO_DELIMITER = '\n' };

/* Start from {0}. */
typedef struct {
    int64_t line;     /* where it starts, from 1 */
    size_t count;     /* of cells; 0 at the end of the file */
    ts_buffer text;   /* the cells, each ended by a NUL */
    ts_buffer starts; /* a u32 offset into `text` for each */
} ts_record;

typedef struct {
    ts_text text;
    int delimiter;
    int64_t line;
    size_t record_size;
} ts_record_reader;

/* Goes to the first record. `reader->text` must be open. */
void ts_record_rewind(ts_record_reader *reader, int delimiter);

/* The next record that is not blank. Cells lose the spaces that are outside their quotes. */
ts_status ts_record_read(ts_record_reader *reader, ts_record *out, ts_error *error);

/* Empty past the last cell. */
const char *ts_record_cell(const ts_record *record, size_t index);

/* The same without any spaces around it, as a name or a path is meant. */
ts_span ts_record_trimmed(const ts_record *record, size_t index);

void ts_record_free(ts_record *record);

#endif
