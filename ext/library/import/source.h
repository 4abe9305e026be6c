/* The files that a CSV or a folder lists, each with its stored path, or why it cannot be used. */
#ifndef TS_EXT_LIBRARY_IMPORT_SOURCE_H
#define TS_EXT_LIBRARY_IMPORT_SOURCE_H

#include "csv/csv.h"
#include "host/connection.h"
#include "os/path.h"

/* Start from {0}. The buffers hold text. */
typedef struct {
    int64_t line;     /* in a folder, the position among its images; 0 after the last entry */
    ts_buffer path;   /* empty if a CSV row has none */
    ts_buffer fields; /* JSON */
    ts_buffer fault;  /* empty if the file can be used */
    ts_file_facts facts;
} ts_entry;

/* Turns a TS_INVALID `status` into the entry's fault, and passes any other on. */
ts_status ts_entry_blame(ts_entry *entry, ts_status status, ts_error *error);
void ts_entry_free(ts_entry *entry);

typedef struct ts_source ts_source;

/* Free `out` also after a failure. */
ts_status ts_source_open(const ts_connection *connection, const char *path,
                         const ts_csv_settings *settings, ts_source **out, ts_error *error);
void ts_source_free(ts_source *source);

/* The source's own stored path. */
const char *ts_source_name(const ts_source *source);

/* The number of entries. For a folder it falls as files turn out not to be images. */
int64_t ts_source_count(const ts_source *source);

/* Whether it says anything about its files beside their paths. */
bool ts_source_has_fields(const ts_source *source);

ts_status ts_source_next(ts_source *source, ts_entry *out, ts_error *error);

#endif
