#include "os/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "os/file_locks.h"

#ifdef _WIN32
#include <windows.h>

ts_status ts_wide_path(const char *path, wchar_t **out, ts_error *error) {
    int length = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, NULL, 0);
    if (length <= 0)
        return ts_file_failure(path, EILSEQ, error);
    *out = malloc((size_t)length * sizeof **out);
    if (!*out)
        return ts_no_memory(error);
    if (MultiByteToWideChar(CP_UTF8, 0, path, -1, *out, length) == length)
        return TS_OK;
    free(*out);
    return ts_file_failure(path, EILSEQ, error);
}

static ts_status open_descriptor(const char *path, int *descriptor, ts_error *error) {
    wchar_t *wide;
    TS_TRY(ts_wide_path(path, &wide, error));
    *descriptor = _wopen(wide, _O_RDONLY | _O_BINARY | _O_NOINHERIT);
    int code = errno;
    DWORD attributes = *descriptor < 0 ? GetFileAttributesW(wide) : INVALID_FILE_ATTRIBUTES;
    if (attributes != INVALID_FILE_ATTRIBUTES && (attributes & FILE_ATTRIBUTE_DIRECTORY))
        code = EISDIR;
    free(wide);
    return *descriptor < 0 ? ts_file_failure(path, code, error) : TS_OK;
}

bool ts_file_is_missing(const char *path) {
    wchar_t *wide;
    ts_error ignored;
    if (ts_wide_path(path, &wide, &ignored) != TS_OK)
        return false;
    DWORD code = GetFileAttributesW(wide) == INVALID_FILE_ATTRIBUTES ? GetLastError() : 0;
    free(wide);
    return code == ERROR_FILE_NOT_FOUND || code == ERROR_PATH_NOT_FOUND;
}
#else
static ts_status open_descriptor(const char *path, int *descriptor, ts_error *error) {
    /* Without O_NONBLOCK, opening a FIFO waits for a writer. */
    *descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    return *descriptor < 0 ? ts_file_failure(path, errno, error) : TS_OK;
}

bool ts_file_is_missing(const char *path) {
    struct stat facts;
    return stat(path, &facts) != 0 && (errno == ENOENT || errno == ENOTDIR);
}
#endif

/* Our own words, because strerror is neither thread-safe nor the same on every platform. */
ts_status ts_file_failure(const char *path, int code, ts_error *error) {
    static const struct {
        int code;
        const char *cause;
    } causes[] = {
        {ENOENT, "no such file"},
        {ENOTDIR, "no such file"},
        {EACCES, "permission denied"},
        {EPERM, "permission denied"},
        {EISDIR, "it is a folder"},
        {ENXIO, "it is not a regular file"},
        {ELOOP, "its symbolic links form a loop"},
        {ENAMETOOLONG, "the name is too long"},
        {EILSEQ, "the name is not valid UTF-8"},
        {EMFILE, "too many files are open"},
        {EIO, "the device reported an error"},
    };
    if (code == ENOMEM)
        return ts_no_memory(error);
    for (size_t i = 0; i < TS_COUNT(causes); i++)
        if (causes[i].code == code)
            return ts_fail(error, TS_INVALID, "cannot read '%.800s': %s", path, causes[i].cause);
    return ts_fail(error, TS_INVALID, "cannot read '%.800s': system error %d", path, code);
}

ts_status ts_file_open(const char *path, FILE **file, uint64_t *size, ts_error *error) {
    if (ts_file_is_open_database(path))
        return ts_fail(error, TS_INVALID,
                       "cannot read '%.800s': it belongs to a database that this process has "
                       "open, whose locks reading it would drop",
                       path);
    int descriptor;
    TS_TRY(open_descriptor(path, &descriptor, error));
    struct stat facts;
    int code;
    if (fstat(descriptor, &facts) != 0) {
        code = errno;
    } else if (!S_ISREG(facts.st_mode)) {
        code = S_ISDIR(facts.st_mode) ? EISDIR : ENXIO;
    } else {
        *size = (uint64_t)facts.st_size;
        *file = fdopen(descriptor, "rb");
        if (*file)
            return TS_OK;
        code = errno;
    }
    (void)close(descriptor);
    return ts_file_failure(path, code, error);
}

ts_status ts_file_read(const char *path, size_t limit, ts_buffer *out, ts_error *error) {
    FILE *file = NULL;
    uint64_t size = 0;
    TS_TRY(ts_file_open(path, &file, &size, error));
    out->size = 0;
    ts_status status = size > limit
                           ? ts_fail(error, TS_INVALID, "'%.800s' has %llu bytes; the limit is %zu",
                                     path, (unsigned long long)size, limit)
                           : ts_buffer_reserve(out, (size_t)size, error);
    if (status == TS_OK) {
        out->size = fread(out->data, 1, (size_t)size, file);
        out->data[out->size] = 0;
        if (ferror(file))
            status = ts_file_failure(path, errno, error);
    }
    (void)fclose(file); /* nothing was written, so nothing can be lost */
    return status;
}
