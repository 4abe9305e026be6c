/* Shared libraries that may be missing from the user's machine. */
#ifndef TS_OS_SHARED_LIBRARY_H
#define TS_OS_SHARED_LIBRARY_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

typedef struct {
    const char *name;
    size_t offset; /* of its function pointer in the caller's struct */
} ts_symbol;

typedef struct {
    const char *name, *package; /* for messages; the package is Debian's */
    const char *const *files;   /* null-ended; null if this build leaves the library out */
    const ts_symbol *symbols;
    size_t symbol_count;
} ts_shared_library;

/* Fills `functions`, unless it is null, from the first of the null-ended `files` that has every
 * symbol. The library then stays loaded, which makes later calls cheap and leaves the caller
 * nothing to keep or close. The working folder is never searched. */
bool ts_shared_library_bind(const char *const *files, const ts_symbol *symbols, size_t count,
                            void *functions);

/* The same for a library that this build may leave out. */
bool ts_shared_library_find(const ts_shared_library *library, void *functions);

/* The same, with an error that says what is missing for files of `format`, and how to get it. */
ts_status ts_shared_library_need(const ts_shared_library *library, const char *format,
                                 void *functions, ts_error *error);

/* The error of ts_shared_library_need. */
ts_status ts_shared_library_missing(const ts_shared_library *library, const char *format,
                                    ts_error *error);

/* With a list of functions as an X macro, these make the struct and the symbols. The struct must
 * be named `library`. */
#define TS_SYMBOL_FIELD(name) __typeof__(name) *(name);
#define TS_SYMBOL_ROW(name) {#name, offsetof(library, name)},

/* This system's file names for one version of a library, as in TS_LIBRARY_FILES("tiff", "6"). */
#if defined(_WIN32)
#define TS_LIBRARY_FILES(stem, version)                                                            \
    "lib" stem "-" version ".dll", "lib" stem ".dll", stem ".dll"
#elif defined(__APPLE__)
#define TS_LIBRARY_FILES(stem, version) "lib" stem "." version ".dylib"
#else
#define TS_LIBRARY_FILES(stem, version) "lib" stem ".so." version
#endif

#endif
