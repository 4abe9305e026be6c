/* Named in LD_AUDIT, makes the dynamic loader act as on a machine without libtiff and libwebp. */
#include <link.h>
#include <string.h>

unsigned la_version(unsigned version) {
    return version;
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's names are reserved
char *la_objsearch(const char *name, uintptr_t *cookie, unsigned flag) {
    (void)cookie;
    (void)flag;
    return strstr(name, "libtiff") || strstr(name, "libwebp") ? NULL : (char *)name;
}
