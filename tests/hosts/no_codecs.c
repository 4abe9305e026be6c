/* Named in LD_AUDIT, makes the dynamic loader act as on a machine with no codec library. */
#include <link.h>
#include <string.h>

unsigned la_version(unsigned version) {
    return version;
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's names are reserved
char *la_objsearch(const char *name, uintptr_t *cookie, unsigned flag) {
    (void)cookie;
    (void)flag;
    static const char *const codecs[] = {"libtiff", "libwebp",    "libheif", "libopenjp2",
                                         "libjxl",  "libOpenEXR", "libjpeg", "libdeflate"};
    for (size_t i = 0; i < sizeof codecs / sizeof *codecs; i++)
        if (strstr(name, codecs[i]))
            return NULL;
    return (char *)name;
}
