/* What an import has guessed or left out. Each warning names the option that settles it. */
#ifndef TS_EXT_LIBRARY_IMPORT_WARNINGS_H
#define TS_EXT_LIBRARY_IMPORT_WARNINGS_H

#include "base/buffer.h"

/* Start from {0}. */
typedef struct {
    ts_buffer texts; /* each ended by a NUL */
} ts_warnings;

/* Adds a warning, formatted as an error's message is. It uses `error` as scratch. */
#define ts_warn(warnings, error, ...)                                                              \
    (ts_error_set(error, __VA_ARGS__), ts_warnings_add(warnings, error))
ts_status ts_warnings_add(ts_warnings *warnings, ts_error *error);

/* Appends them as a JSON array. */
ts_status ts_warnings_json(const ts_warnings *warnings, ts_buffer *out, ts_error *error);

/* Writes them to stderr if that is a terminal. */
void ts_warnings_show(const ts_warnings *warnings);

void ts_warnings_free(ts_warnings *warnings);

#endif
