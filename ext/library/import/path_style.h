/* The option `paths`, which a library remembers: whether it stores absolute or relative paths. */
#ifndef TS_EXT_LIBRARY_IMPORT_PATH_STYLE_H
#define TS_EXT_LIBRARY_IMPORT_PATH_STYLE_H

#include "library/library.h"

typedef enum { TS_PATHS_AS_BEFORE, TS_PATHS_ABSOLUTE, TS_PATHS_RELATIVE } ts_path_style;

ts_path_style ts_path_style_read_option(ts_options *options);

/* If the library has the other style, converts all its paths. */
ts_status ts_path_style_apply(const ts_library *library, ts_path_style style, ts_error *error);

#endif
