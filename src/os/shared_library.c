#include "os/shared_library.h"

#include <stdio.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>

/* `file` in the folder of the module that holds this code. */
static HMODULE open_beside_extension(const char *file) {
    enum { PATH_SIZE = 4096 };
    static const char anchor = 0;
    const DWORD by_address =
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
    HMODULE self;
    wchar_t path[PATH_SIZE];
    if (!GetModuleHandleExA(by_address, &anchor, &self))
        return NULL;
    DWORD length = GetModuleFileNameW(self, path, PATH_SIZE);
    wchar_t *last_slash = length > 0 && length < PATH_SIZE ? wcsrchr(path, L'\\') : NULL;
    if (!last_slash)
        return NULL;
    int room = PATH_SIZE - (int)(last_slash + 1 - path);
    if (!MultiByteToWideChar(CP_UTF8, 0, file, -1, last_slash + 1, room))
        return NULL;
    /* The libraries that it needs in turn may lie beside it. */
    return LoadLibraryExW(path, NULL,
                          LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR | LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
}

static void *open_library(const char *file) {
    HMODULE library = open_beside_extension(file);
    /* The default folders leave out the current one, where anyone may have put a DLL. */
    return library ? library : LoadLibraryExA(file, NULL, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
}

static void *find_symbol(void *library, const char *name) {
    return (void *)GetProcAddress(library, name);
}

static void release_library(void *library) {
    (void)library; /* the count of its users is all that keeps it loaded */
}
#else
#include <dlfcn.h>

enum { OPEN_FLAGS = RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE };

#ifdef __APPLE__
/* Given a bare name, dyld would also look in the working folder, so every path here is whole. */
static void *open_library(const char *file) {
    static const char *const folders[] = {"@loader_path", "/opt/homebrew/lib", "/usr/local/lib",
                                          "/opt/local/lib", "/usr/lib"};
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        char path[256];
        int length = snprintf(path, sizeof path, "%s/%s", folders[i], file);
        void *library = (size_t)length < sizeof path ? dlopen(path, OPEN_FLAGS) : NULL;
        if (library)
            return library;
    }
    return NULL;
}
#else
static void *open_library(const char *file) {
    return dlopen(file, OPEN_FLAGS);
}
#endif

static void *find_symbol(void *library, const char *name) {
    return dlsym(library, name);
}

static void release_library(void *library) {
    dlclose(library);
}
#endif

bool ts_shared_library_bind(const char *const *files, const ts_symbol *symbols, size_t count,
                            void *functions) {
    for (; *files; files++) {
        void *library = open_library(*files);
        if (!library)
            continue;
        size_t found = 0;
        for (; found < count; found++) {
            void *address = find_symbol(library, symbols[found].name);
            if (!address)
                break;
            if (functions)
                memcpy((char *)functions + symbols[found].offset, &address, sizeof address);
        }
        release_library(library);
        if (found == count)
            return true;
    }
    return false;
}

bool ts_shared_library_find(const ts_shared_library *library, void *functions) {
    return library->files && ts_shared_library_bind(library->files, library->symbols,
                                                    library->symbol_count, functions);
}

ts_status ts_shared_library_need(const ts_shared_library *library, const char *format,
                                 void *functions, ts_error *error) {
    if (ts_shared_library_find(library, functions))
        return TS_OK;
    return ts_shared_library_missing(library, format, error);
}

ts_status ts_shared_library_missing(const ts_shared_library *library, const char *format,
                                    ts_error *error) {
    if (!library->files)
        return ts_fail(error, TS_INVALID,
                       "cannot read %s files: this build was made without %s; build it with that "
                       "library's headers or convert the image to PNG",
                       format, library->name);
    return ts_fail(error, TS_INVALID,
                   "cannot read %s files without %s; install it (%s on Debian) or convert the "
                   "image to PNG",
                   format, library->name, library->package);
}
