/* Shared libraries that may be missing from the user's machine. */
#ifndef TS_OS_SHARED_LIBRARY_H
#define TS_OS_SHARED_LIBRARY_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *name;
    size_t offset; /* of its function pointer in the caller's struct */
} ts_symbol;

/* Fills `functions` from the first of the null-ended `files` that has every symbol. The library
 * then stays loaded, which makes later calls cheap and leaves the caller nothing to keep or close.
 */
bool ts_shared_library_bind(const char *const *files, const ts_symbol *symbols, size_t count,
                            void *functions);

/* With a list of functions as an X macro, these make the struct and the symbols. The struct must
 * be named `library`. */
#define TS_SYMBOL_FIELD(name) __typeof__(name) *(name);
#define TS_SYMBOL_ROW(name) {#name, offsetof(library, name)},

#endif
