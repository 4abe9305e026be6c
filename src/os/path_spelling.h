/* Paths as people and other programs write them. */
#ifndef TS_OS_PATH_SPELLING_H
#define TS_OS_PATH_SPELLING_H

#include "base/buffer.h"
#include "base/options.h"

/* Replaces `out` with the path without the quotes of "Copy as path", with a file:// URL decoded,
 * with the home folder for ~, and with slashes for backslashes. */
ts_status ts_path_unwrap(ts_span path, ts_buffer *out, ts_error *error);

bool ts_path_is_web_address(ts_span path);

/* Whether an unwrapped path is absolute on some system: /a, //server/a or C:/a. */
bool ts_path_is_rooted(const char *path);

/* The first part of an unwrapped path that is neither empty nor a dot. Its size is 0 at the end. */
ts_span ts_path_first_part(const char *path);

#endif
