#include "os/shared_library.h"

#include <string.h>

#ifdef _WIN32
#include <windows.h>

static void *open_library(const char *file) {
    /* These folders leave out the current one, where anyone may have put a DLL. */
    return LoadLibraryExA(file, NULL, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
}

static void *find_symbol(void *library, const char *name) {
    return (void *)GetProcAddress(library, name);
}

static void release_library(void *library) {
    (void)library; /* the count of its users is all that keeps it loaded */
}
#else
#include <dlfcn.h>

static void *open_library(const char *file) {
    return dlopen(file, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
}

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
            memcpy((char *)functions + symbols[found].offset, &address, sizeof address);
        }
        release_library(library);
        if (found == count)
            return true;
    }
    return false;
}
