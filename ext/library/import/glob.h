/* A pattern for paths, matched one part at a time, so that a walk enters only the folders that can
 * lead to a match. In a part, *, ? and [a-z] are as in the shell; a part that is ** matches any
 * number of folders. A folder that matches is taken whole. */
#ifndef TS_EXT_LIBRARY_IMPORT_GLOB_H
#define TS_EXT_LIBRARY_IMPORT_GLOB_H

#include <stdbool.h>

#include "base/buffer.h"

enum { TS_GLOB_MOST_PARTS = 31 };

/* Start from {0}, which matches everything. */
typedef struct {
    ts_buffer parts; /* each ended by a NUL */
    unsigned count;
} ts_glob;

/* Bit n is set if the path so far matches the first n parts. With none, it cannot match. */
typedef uint32_t ts_glob_state;

/* The length of the folders before the first part that has a wildcard, or of the whole path. */
size_t ts_glob_fixed_size(const char *path);

ts_status ts_glob_compile(const char *pattern, ts_glob *out, ts_error *error);
void ts_glob_free(ts_glob *glob);

ts_glob_state ts_glob_start(const ts_glob *glob);
ts_glob_state ts_glob_step(const ts_glob *glob, ts_glob_state state, const char *name);
bool ts_glob_matches(const ts_glob *glob, ts_glob_state state);

#endif
