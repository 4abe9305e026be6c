/* One file of a source, and the checks that it must pass before it is opened. */
#ifndef TS_EXT_LIBRARY_IMPORT_ENTRY_H
#define TS_EXT_LIBRARY_IMPORT_ENTRY_H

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

/* Adds the field `label`. */
ts_status ts_entry_label(ts_entry *entry, const char *label, ts_error *error);

/* Hosts throw on TEXT that is not UTF-8, so such a path is refused, and left fit to be shown. */
ts_status ts_check_spelling(ts_buffer *path, ts_error *error);

/* Fails unless it is a regular file, and no database. */
ts_status ts_check_openable(const char *path, const ts_file_facts *facts, ts_error *error);

/* The same, and its name or its first bytes must say that it is an image. */
ts_status ts_check_is_image(const char *path, const ts_file_facts *facts, ts_error *error);

#endif
