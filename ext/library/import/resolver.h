/* From a path as written in a CSV to the one that is stored: its real folder, then its own name.
 * The name is kept even if it is a link, because that is the name the user knows. */
#ifndef TS_EXT_LIBRARY_IMPORT_RESOLVER_H
#define TS_EXT_LIBRARY_IMPORT_RESOLVER_H

#include "base/options.h"
#include "os/path.h"

/* Start from {0}, which resolves from the working folder. */
typedef struct {
    ts_buffer base;                /* the folder where relative paths start */
    ts_buffer plain, respelled;    /* other spellings of a path that was not found */
    ts_buffer joined;              /* base and path */
    ts_buffer folder, real_folder; /* the last folder resolved, since neighbours share one */
} ts_resolver;

/* Replaces `out`. TS_INVALID means that there is no such file, and `out` is still set. */
ts_status ts_resolve(ts_resolver *resolver, ts_span path, ts_buffer *out, ts_file_facts *facts,
                     ts_error *error);
void ts_resolver_free(ts_resolver *resolver);

#endif
