/* Every file under a folder that is not hidden, in the byte order of their paths. */
#ifndef TS_EXT_LIBRARY_IMPORT_FOLDER_H
#define TS_EXT_LIBRARY_IMPORT_FOLDER_H

#include "base/cancel.h"
#include "library/import/glob.h"

typedef struct ts_walk ts_walk;

/* Lists all of the tree that `glob` matches. `root` is a real path. Free `out` also after a
 * failure.
 */
ts_status ts_walk_open(const char *root, const ts_glob *glob, const ts_cancel *cancel,
                       ts_walk **out, ts_error *error);
void ts_walk_free(ts_walk *walk);

int64_t ts_walk_count(const ts_walk *walk);

/* Replaces the buffers. `path` is empty after the last file. `fault` is empty, or says why the
 * subfolder at `path` could not be listed. `label` is the way from the root to the file's folder.
 */
ts_status ts_walk_next(ts_walk *walk, ts_buffer *path, ts_buffer *fault, ts_buffer *label,
                       ts_error *error);

/* Makes the first file the next again. */
void ts_walk_rewind(ts_walk *walk);

#endif
