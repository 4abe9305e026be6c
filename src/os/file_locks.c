#include "os/file_locks.h"

#ifdef _WIN32
bool ts_file_is_open_database(const char *path) {
    (void)path;
    return false;
}
#else
#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"

/* From SQLite's file formats. */
enum {
    SMALLEST_PAGE = 512,
    LARGEST_PAGE = 65536,
    LOG_HEADER = 32,
    FRAME_HEADER = 24,
    NEW_SHARED_MEMORY = 3, /* bytes, until it is first mapped */
    SHARED_MEMORY_VERSION = 3007000,
};

/* Descriptors to try where the system does not list them. */
enum { MOST_UNLISTED = 16384 };

#ifdef __APPLE__
#define DESCRIPTOR_FOLDER "/dev/fd"
#else
#define DESCRIPTOR_FOLDER "/proc/self/fd"
#endif

/* Spares nearly every image the search through the process's descriptors. */
static bool has_database_size(off_t size) {
    if (size <= NEW_SHARED_MEMORY || size % SMALLEST_PAGE == 0)
        return true;
    for (off_t page = SMALLEST_PAGE; page <= LARGEST_PAGE; page *= 2)
        if ((size - LOG_HEADER) % (FRAME_HEADER + page) == 0)
            return true;
    return false;
}

static bool has_database_header(int descriptor) {
    uint8_t start[16];
    if (pread(descriptor, start, sizeof start, 0) != (ssize_t)sizeof start)
        return false;
    return memcmp(start, "SQLite format 3", sizeof start) == 0 ||
           memcmp(start, "\x37\x7F\x06", 3) == 0 || ts_load_u32(start) == SHARED_MEMORY_VERSION;
}

/* Catches a database with no header to tell it by: a new or an encrypted one. Only a query for the
 * open file, not for the process, reports the process's own locks. */
static bool is_locked(int descriptor, const struct stat *file) {
#ifdef F_OFD_GETLK
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    if (fcntl(descriptor, F_OFD_GETLK, &lock) == 0)
        return lock.l_type != F_UNLCK;
#else
    (void)descriptor;
#endif
    return file->st_size <= NEW_SHARED_MEMORY;
}

static bool holds_database(int descriptor, const struct stat *file) {
    struct stat held;
    if (fstat(descriptor, &held) != 0 || held.st_dev != file->st_dev || held.st_ino != file->st_ino)
        return false;
    return has_database_header(descriptor) || is_locked(descriptor, file);
}

bool ts_file_is_open_database(const char *path) {
    struct stat file;
    if (stat(path, &file) != 0 || !S_ISREG(file.st_mode) || !has_database_size(file.st_size))
        return false;
    bool found = false;
    DIR *folder = opendir(DESCRIPTOR_FOLDER);
    if (!folder) {
        for (int descriptor = 0; !found && descriptor < MOST_UNLISTED; descriptor++)
            found = holds_database(descriptor, &file);
        return found;
    }
    for (const struct dirent *entry; !found && (entry = readdir(folder));)
        if (entry->d_name[0] != '.')
            found = holds_database((int)strtol(entry->d_name, NULL, 10), &file);
    (void)closedir(folder);
    return found;
}
#endif
