/* Between the paths that a library stores and those that can be opened. They differ only after an
 * import with paths=relative, which stores them from the folder of the database file. */
#ifndef TS_EXT_LIBRARY_PATHS_H
#define TS_EXT_LIBRARY_PATHS_H

#include "library/library.h"

/* Replaces `out` with the real folder of a database's file, or empties it if there is no file. */
ts_status ts_database_folder(sqlite3 *db, const char *schema, ts_buffer *out, ts_error *error);

/* Replaces `out` with the folder where the library's relative paths start. It is empty unless the
 * library was imported with paths=relative. */
ts_status ts_library_base(const ts_library *library, ts_buffer *out, ts_error *error);

/* Replaces `out` with a path that opens the file of a `stored` path, given the library's base. */
ts_status ts_path_from_stored(const ts_buffer *base, const char *stored, ts_buffer *out,
                              ts_error *error);

/* The reverse, for a real `path`. One on another drive than the base stays absolute. */
ts_status ts_path_to_stored(const ts_buffer *base, const char *path, ts_buffer *out,
                            ts_error *error);

/* ts_library_base and ts_path_from_stored, for one path. */
ts_status ts_library_locate(const ts_library *library, const char *stored, ts_buffer *out,
                            ts_error *error);

#endif
