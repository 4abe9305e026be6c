/* A CSV as a source: its rows, each with the file that its path means. */
#ifndef TS_EXT_LIBRARY_IMPORT_LIST_H
#define TS_EXT_LIBRARY_IMPORT_LIST_H

#include "library/import/entry.h"
#include "library/import/placing.h"

/* The options that only a list takes. */
typedef struct {
    ts_csv_settings csv;
    char root[4096];
    char ending[16];
} ts_list_settings;

void ts_list_read_options(ts_options *options, ts_list_settings *out);

typedef struct ts_list ts_list;

/* What a list borrows from its source, for as long as it lasts. */
typedef struct {
    const ts_cancel *cancel;
    ts_warnings *warnings;
    bool labels; /* label=folder */
} ts_list_context;

/* `path` has a real folder. Free `out` also after a failure. */
ts_status ts_list_open(const char *path, const ts_list_settings *settings,
                       const ts_list_context *context, const ts_list_history *history,
                       ts_list **out, ts_error *error);
void ts_list_free(ts_list *list);

const ts_csv *ts_list_csv(const ts_list *list);
const ts_placement *ts_list_placement(const ts_list *list);

ts_status ts_list_next(ts_list *list, ts_entry *out, ts_error *error);

/* Makes the first row the next again. */
ts_status ts_list_rewind(ts_list *list, ts_error *error);

#endif
