/* What an import did, and its result as JSON. */
#ifndef TS_EXT_LIBRARY_IMPORT_REPORT_H
#define TS_EXT_LIBRARY_IMPORT_REPORT_H

#include "library/import/entry.h"
#include "library/import/warnings.h"
#include "library/library.h"

/* Start from {0}. */
typedef struct {
    int64_t imported, unchanged, failed, moved; /* each entry of the source is one of these */
    int64_t added;                              /* of the imported, those that had no row */
    int64_t missing, removed;                   /* rows whose files are gone */
    int64_t regions;                            /* stored for search=scales or search=regions */
    ts_warnings warnings;
    ts_buffer first_error;
} ts_report;

void ts_report_free(ts_report *report);

/* Counts an entry that has a fault. */
ts_status ts_report_failure(ts_report *report, const ts_entry *entry, ts_error *error);

/* Appends the result. Beyond the first three, a key appears only if it has something to say. */
ts_status ts_report_json(const ts_report *report, const ts_library *library, ts_buffer *out,
                         ts_error *error);

#endif
