/* The file system by UTF-8 path, on every platform: names, facts and folders. */
#ifndef TS_OS_PATH_H
#define TS_OS_PATH_H

#include <stdbool.h>
#include <stdint.h>

#include "base/buffer.h"

typedef enum { TS_REGULAR_FILE, TS_FOLDER, TS_SPECIAL_FILE } ts_file_type;

typedef struct {
    ts_file_type type;
    int64_t size;
    int64_t mtime_ns;       /* since 1970 */
    uint64_t device, inode; /* both 0 on Windows */
} ts_file_facts;

/* Follows symbolic links, and does not open the file. */
ts_status ts_path_facts(const char *path, ts_file_facts *out, ts_error *error);

/* Whether the system says that nothing has that name. A file that it cannot reach is not gone. */
bool ts_path_is_gone(const char *path);

/* Whether a folder is one where unrelated things lie side by side: a drive, the user's home, the
 * folder of homes, or one that everyone writes to, such as /tmp. `path` is real. */
bool ts_folder_is_common_ground(const char *path);

/* Replaces `out` with the user's home folder, or empties it if the environment names none. */
ts_status ts_home_folder(ts_buffer *out, ts_error *error);

/* Replaces `out` with the absolute path of an existing folder: no links, no dots, and slashes
 * between its parts. */
ts_status ts_path_real(const char *path, ts_buffer *out, ts_error *error);

/* Calls `visit` with each entry that is not hidden, in no order, and stops at its first failure.
 * A link to a folder counts as a folder. */
typedef ts_status ts_folder_visit(void *context, const char *name, bool is_folder, ts_error *error);
ts_status ts_folder_list(const char *path, ts_folder_visit *visit, void *context, ts_error *error);

/* Adds `name` to the folder in `path`. */
ts_status ts_path_append(ts_buffer *path, const char *name, ts_error *error);

bool ts_path_is_absolute(const char *path);

/* These take real paths, or the first `size` bytes of one. */
size_t ts_path_parent_size(const char *path, size_t size); /* of a drive, its own size or 0 */
bool ts_path_lies_in(const char *path, const char *folder, size_t size); /* or is the folder */

/* The last part of a path, which may be empty. */
const char *ts_path_name(const char *path);

/* Whether the path ends with one of `endings`, ignoring ASCII case. */
bool ts_path_ends_with(const char *path, const char *const *endings, size_t count);

/* Whether the name's ending is that of a raster image, in a format that we may or may not read. */
bool ts_path_names_image(const char *path);

#endif
