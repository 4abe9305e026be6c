#include "os/path.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/options.h"
#include "os/file.h"

#ifdef _WIN32
#include <windows.h>

static bool is_separator(char c) {
    return c == '/' || c == '\\';
}

static ts_status windows_failure(const char *path, DWORD code, ts_error *error) {
    switch (code) {
    case ERROR_NOT_ENOUGH_MEMORY:
    case ERROR_OUTOFMEMORY:
        return ts_no_memory(error);
    case ERROR_ACCESS_DENIED:
    case ERROR_SHARING_VIOLATION:
        return ts_file_failure(path, EACCES, error);
    case ERROR_CANT_RESOLVE_FILENAME:
        return ts_file_failure(path, ELOOP, error);
    case ERROR_FILENAME_EXCED_RANGE:
        return ts_file_failure(path, ENAMETOOLONG, error);
    default:
        return ts_file_failure(path, ENOENT, error);
    }
}

/* A handle with no access rights, which is enough to ask about a file or a folder. */
static ts_status open_handle(const char *path, HANDLE *out, ts_error *error) {
    wchar_t *wide;
    TS_TRY(ts_wide_path(path, &wide, error));
    *out = CreateFileW(wide, 0, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, NULL,
                       OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, NULL);
    DWORD code = GetLastError();
    free(wide);
    return *out == INVALID_HANDLE_VALUE ? windows_failure(path, code, error) : TS_OK;
}

static ts_status append_narrow(ts_buffer *out, const wchar_t *wide, ts_error *error) {
    size_t room = 3 * wcslen(wide);
    TS_TRY(ts_buffer_reserve(out, room, error));
    int size = WideCharToMultiByte(CP_UTF8, 0, wide, -1, (char *)out->data + out->size,
                                   (int)room + 1, NULL, NULL);
    if (size <= 0)
        return ts_fail(error, TS_INVALID, "a file's name is not valid Unicode");
    out->size += (size_t)size - 1;
    return TS_OK;
}

ts_status ts_path_facts(const char *path, ts_file_facts *out, ts_error *error) {
    static const uint64_t ticks_before_1970 = UINT64_C(116444736000000000);
    HANDLE handle;
    TS_TRY(open_handle(path, &handle, error));
    BY_HANDLE_FILE_INFORMATION facts;
    *out = (ts_file_facts){.type = TS_SPECIAL_FILE};
    if (GetFileType(handle) == FILE_TYPE_DISK && GetFileInformationByHandle(handle, &facts)) {
        FILETIME written = facts.ftLastWriteTime;
        uint64_t ticks = (uint64_t)written.dwHighDateTime << 32 | written.dwLowDateTime;
        out->type = facts.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? TS_FOLDER : TS_REGULAR_FILE;
        out->size = (int64_t)((uint64_t)facts.nFileSizeHigh << 32 | facts.nFileSizeLow);
        out->mtime_ns = (int64_t)((ticks - ticks_before_1970) * 100);
    }
    (void)CloseHandle(handle);
    return TS_OK;
}

ts_status ts_path_real(const char *path, ts_buffer *out, ts_error *error) {
    enum { LONGEST = 32768 };
    HANDLE handle;
    TS_TRY(open_handle(path, &handle, error));
    wchar_t *wide = malloc(LONGEST * sizeof *wide);
    DWORD length = wide ? GetFinalPathNameByHandleW(handle, wide, LONGEST, 0) : 0;
    DWORD code = wide ? GetLastError() : ERROR_OUTOFMEMORY;
    (void)CloseHandle(handle);
    if (length < 4 || length >= LONGEST) {
        free(wide);
        return windows_failure(path, code, error);
    }
    for (DWORD i = 0; i < length; i++)
        if (wide[i] == L'\\')
            wide[i] = L'/';
    /* The answer is //?/C:/folder or //?/UNC/server/share. */
    bool shared = wcsncmp(wide, L"//?/UNC/", 8) == 0;
    if (shared)
        wide[6] = L'/';
    out->size = 0;
    ts_status status = append_narrow(out, wide + (shared ? 6 : 4), error);
    free(wide);
    return status;
}

static ts_status visit_all(const char *path, const wchar_t *pattern, ts_buffer *name,
                           ts_folder_visit *visit, void *context, ts_error *error) {
    WIN32_FIND_DATAW entry;
    HANDLE search = FindFirstFileW(pattern, &entry);
    ts_status status = TS_OK;
    for (bool more = search != INVALID_HANDLE_VALUE; more;) {
        name->size = 0;
        if (entry.cFileName[0] != L'.' && !(entry.dwFileAttributes & FILE_ATTRIBUTE_HIDDEN))
            status = append_narrow(name, entry.cFileName, error);
        if (name->size > 0)
            status = visit(context, (const char *)name->data,
                           (entry.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0, error);
        more = status == TS_OK && FindNextFileW(search, &entry);
    }
    DWORD code = GetLastError();
    if (search != INVALID_HANDLE_VALUE)
        (void)FindClose(search);
    if (status == TS_OK && code != ERROR_NO_MORE_FILES && code != ERROR_FILE_NOT_FOUND)
        return windows_failure(path, code, error);
    return status;
}

ts_status ts_folder_list(const char *path, ts_folder_visit *visit, void *context, ts_error *error) {
    ts_buffer text = {0};
    wchar_t *pattern = NULL;
    ts_status status = ts_buffer_append_text(&text, path, error);
    if (status == TS_OK)
        status = ts_path_append(&text, "*", error);
    if (status == TS_OK)
        status = ts_wide_path((const char *)text.data, &pattern, error);
    if (status == TS_OK) {
        status = visit_all(path, pattern, &text, visit, context, error);
        free(pattern);
    }
    ts_buffer_free(&text);
    return status;
}

bool ts_path_is_gone(const char *path) {
    wchar_t *wide;
    ts_error ignored;
    if (ts_wide_path(path, &wide, &ignored) != TS_OK)
        return false;
    DWORD code = GetFileAttributesW(wide) == INVALID_FILE_ATTRIBUTES ? GetLastError() : 0;
    free(wide);
    return code == ERROR_FILE_NOT_FOUND || code == ERROR_PATH_NOT_FOUND;
}

static bool is_open_to_all(const char *path) {
    return ts_span_is((ts_span){ts_path_name(path), strlen(ts_path_name(path))}, "Temp");
}

ts_status ts_home_folder(ts_buffer *out, ts_error *error) {
    const wchar_t *home = _wgetenv(L"USERPROFILE");
    out->size = 0;
    TS_TRY(append_narrow(out, home ? home : L"", error));
    for (size_t i = 0; i < out->size; i++)
        if (out->data[i] == '\\')
            out->data[i] = '/';
    return TS_OK;
}

bool ts_path_is_absolute(const char *path) {
    return is_separator(path[0]) || (path[0] && path[1] == ':');
}
#else
#include <dirent.h>
#include <sys/stat.h>

#ifdef __APPLE__
#define st_mtim st_mtimespec
#endif

static bool is_separator(char c) {
    return c == '/';
}

ts_status ts_path_facts(const char *path, ts_file_facts *out, ts_error *error) {
    struct stat facts;
    if (stat(path, &facts) != 0)
        return ts_file_failure(path, errno, error);
    *out = (ts_file_facts){
        .type = S_ISREG(facts.st_mode)   ? TS_REGULAR_FILE
                : S_ISDIR(facts.st_mode) ? TS_FOLDER
                                         : TS_SPECIAL_FILE,
        .size = facts.st_size,
        /* Unsigned, so that a date past 2262 wraps. */
        .mtime_ns = (int64_t)((uint64_t)facts.st_mtim.tv_sec * 1000000000U +
                              (uint64_t)facts.st_mtim.tv_nsec),
        .device = (uint64_t)facts.st_dev,
        .inode = facts.st_ino,
    };
    return TS_OK;
}

ts_status ts_path_real(const char *path, ts_buffer *out, ts_error *error) {
    char *real = realpath(path, NULL);
    if (!real)
        return ts_file_failure(path, errno, error);
    out->size = 0;
    ts_status status = ts_buffer_append_text(out, real, error);
    free(real);
    return status;
}

static bool is_folder(DIR *folder, const struct dirent *entry) {
    struct stat facts;
    if (entry->d_type != DT_LNK && entry->d_type != DT_UNKNOWN)
        return entry->d_type == DT_DIR;
    return fstatat(dirfd(folder), entry->d_name, &facts, 0) == 0 && S_ISDIR(facts.st_mode);
}

ts_status ts_folder_list(const char *path, ts_folder_visit *visit, void *context, ts_error *error) {
    DIR *folder = opendir(path);
    if (!folder)
        return ts_file_failure(path, errno, error);
    ts_status status = TS_OK;
    while (status == TS_OK) {
        errno = 0;
        const struct dirent *entry = readdir(folder);
        if (!entry) {
            status = errno ? ts_file_failure(path, errno, error) : TS_OK;
            break;
        }
        if (entry->d_name[0] != '.')
            status = visit(context, entry->d_name, is_folder(folder, entry), error);
    }
    (void)closedir(folder); /* nothing was written, so nothing can be lost */
    return status;
}

bool ts_path_is_gone(const char *path) {
    struct stat facts;
    return lstat(path, &facts) != 0 && (errno == ENOENT || errno == ENOTDIR);
}

static bool is_open_to_all(const char *path) {
    struct stat facts;
    return stat(path, &facts) == 0 && (facts.st_mode & S_ISVTX);
}

ts_status ts_home_folder(ts_buffer *out, ts_error *error) {
    const char *home = getenv("HOME");
    out->size = 0;
    return ts_buffer_append_text(out, home ? home : "", error);
}

bool ts_path_is_absolute(const char *path) {
    return is_separator(path[0]);
}
#endif

size_t ts_path_parent_size(const char *path, size_t size) {
    while (size > 0 && path[size - 1] != '/')
        size--;
    return size > 1 ? size - 1 : size;
}

bool ts_path_lies_in(const char *path, const char *folder, size_t size) {
    return size > 0 && strncmp(path, folder, size) == 0 &&
           (folder[size - 1] == '/' || path[size] == '/' || path[size] == '\0');
}

bool ts_folder_is_common_ground(const char *path) {
    size_t size = strlen(path);
    if (size == 0 || path[size - 1] == '/' || path[size - 1] == ':' || is_open_to_all(path))
        return true;
    ts_buffer home = {0};
    ts_error ignored;
    bool holds_home = ts_home_folder(&home, &ignored) == TS_OK &&
                      ts_path_lies_in((const char *)home.data, path, size);
    ts_buffer_free(&home);
    return holds_home;
}

ts_status ts_path_append(ts_buffer *path, const char *name, ts_error *error) {
    if (path->size > 0 && !is_separator((char)path->data[path->size - 1]))
        TS_TRY(ts_buffer_append_text(path, "/", error));
    return ts_buffer_append_text(path, name, error);
}

const char *ts_path_name(const char *path) {
    const char *name = path + strlen(path);
    while (name > path && !is_separator(name[-1]))
        name--;
    return name;
}

bool ts_path_ends_with(const char *path, const char *const *endings, size_t count) {
    size_t size = strlen(path);
    for (size_t i = 0; i < count; i++) {
        size_t length = strlen(endings[i]);
        if (size >= length && ts_span_is((ts_span){path + size - length, length}, endings[i]))
            return true;
    }
    return false;
}

bool ts_path_names_image(const char *path) {
    static const char *const endings[] = {
        ".jpg",  ".png",  ".jpeg", ".tif", ".tiff", ".webp", ".gif", ".bmp", ".jpe",
        ".jfif", ".tga",  ".psd",  ".hdr", ".pbm",  ".pgm",  ".ppm", ".pnm", ".pam",
        ".heic", ".heif", ".avif", ".jxl", ".jp2",  ".exr",  ".dds",
    };
    return ts_path_ends_with(path, endings, TS_COUNT(endings));
}
