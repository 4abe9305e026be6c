/* Regular files by UTF-8 path, on every platform. */
#ifndef TS_OS_FILE_H
#define TS_OS_FILE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "base/buffer.h"

/* Opens a regular file to read. A folder, FIFO or device is refused without blocking, and so is
 * an open database (os/file_locks.h). Open users' files in no other way. */
ts_status ts_file_open(const char *path, FILE **file, uint64_t *size, ts_error *error);

/* Replaces the contents of `out` with a regular file of at most `limit` bytes. */
ts_status ts_file_read(const char *path, size_t limit, ts_buffer *out, ts_error *error);

/* Whether nothing has that path, as opposed to something that cannot be read. */
bool ts_file_is_missing(const char *path);

/* Reports the C library's error `code` for `path`. */
ts_status ts_file_failure(const char *path, int code, ts_error *error);

#ifdef _WIN32
/* A path in the form that Windows' wide calls take. The caller frees it. */
ts_status ts_wide_path(const char *path, wchar_t **out, ts_error *error);
#endif

#endif
