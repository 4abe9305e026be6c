/* The files that a CSV, a folder or a pattern gives, each with its real path, or why it cannot be
 * used. */
#ifndef TS_EXT_LIBRARY_IMPORT_SOURCE_H
#define TS_EXT_LIBRARY_IMPORT_SOURCE_H

#include "host/connection.h"
#include "library/import/list.h"

typedef struct {
    ts_list_settings list;
    bool labels; /* label=folder */
} ts_source_settings;

void ts_source_read_options(ts_options *options, ts_source_settings *out);

typedef struct ts_source ts_source;

/* Finds what `path` names, and reads none of it. Free `out` also after a failure. */
ts_status ts_source_find(const ts_connection *connection, const char *path, ts_source **out,
                         ts_error *error);
void ts_source_free(ts_source *source);

/* The source's own real path. */
const char *ts_source_name(const ts_source *source);

/* Whether it is a whole folder, so that all files under its name are its own. */
bool ts_source_is_folder(const ts_source *source);

/* Lists the folder, or checks the list and settles where its paths start. Those below need this.
 * `warnings` must outlive the source. */
ts_status ts_source_open(ts_source *source, const ts_source_settings *settings,
                         const ts_list_history *history, ts_warnings *warnings, ts_error *error);

/* The folder that its files are expected in, and for a list how their paths lead there. */
const ts_placement *ts_source_placement(const ts_source *source);

/* The number of entries. For a folder it falls as files turn out not to be images. */
int64_t ts_source_count(const ts_source *source);

/* What its entries' fields are to those that a row has already. */
typedef enum { TS_FIELDS_NONE, TS_FIELDS_ADD, TS_FIELDS_REPLACE } ts_fields_use;
ts_fields_use ts_source_fields_use(const ts_source *source);

ts_status ts_source_next(ts_source *source, ts_entry *out, ts_error *error);

/* Makes the first entry the next again. */
ts_status ts_source_rewind(ts_source *source, ts_error *error);

#endif
