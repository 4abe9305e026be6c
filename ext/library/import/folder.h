/* Every file under a folder that is not hidden, in the byte order of their paths. */
#ifndef TS_EXT_LIBRARY_IMPORT_FOLDER_H
#define TS_EXT_LIBRARY_IMPORT_FOLDER_H

#include <stdint.h>

#include "host/host.h"

typedef struct ts_walk ts_walk;

/* Lists the whole tree. `root` is a real path. Free `out` also after a failure. */
ts_status ts_walk_open(const char *root, const ts_cancel *cancel, ts_walk **out, ts_error *error);
void ts_walk_free(ts_walk *walk);

int64_t ts_walk_count(const ts_walk *walk);

/* `path` is null after the last. `fault` is null, or says why the subfolder at `path` could not be
 * listed. Both last until the next call. */
ts_status ts_walk_next(ts_walk *walk, const char **path, const char **fault, ts_error *error);

#endif
