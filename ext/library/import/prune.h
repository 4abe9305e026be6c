/* The source's rows whose files are gone: counted, and under prune=on removed. */
#ifndef TS_EXT_LIBRARY_IMPORT_PRUNE_H
#define TS_EXT_LIBRARY_IMPORT_PRUNE_H

#include "library/import/origin.h"
#include "library/import/report.h"

/* Call it after the source's files are stored, with their counts in `report`. */
ts_status ts_count_missing(ts_origin *origin, const ts_cancel *cancel, ts_report *report,
                           ts_error *error);

/* The same, but it removes them, unless their drive seems not to be mounted. */
ts_status ts_prune(ts_origin *origin, const ts_cancel *cancel, ts_report *report, ts_error *error);

#endif
