/* A program with texsim linked in. Runs each argument as SQL and prints the first column. */
#include <stdio.h>
#include <texsim.h>

/* Many programs have an stb_image of their own. This one reads no PNG or JPEG, so texsim fails if
 * it reaches this copy instead of its own. */
#ifndef __clang_analyzer__
#define STB_IMAGE_IMPLEMENTATION
#define STBI_ONLY_BMP
#include <stb_image.h>
#endif

static int print_row(void *context, int count, char **values, char **names) {
    (void)context;
    (void)names;
    return count < 1 || puts(values[0] ? values[0] : "") < 0;
}

int main(int argc, char **argv) {
    sqlite3 *db = NULL;
    int code = sqlite3_auto_extension((void (*)(void))sqlite3_texsim_init);
    if (code == SQLITE_OK)
        code = sqlite3_open("test.db", &db);
    if (code == SQLITE_OK)
        code = sqlite3_exec(db,
                            "CREATE TEMP TABLE versions(library CHECK (library = '" TEXSIM_VERSION
                            "')); INSERT INTO versions VALUES (texsim_version())",
                            NULL, NULL, NULL);
    for (int i = 1; i < argc && code == SQLITE_OK; i++)
        code = sqlite3_exec(db, argv[i], print_row, NULL, NULL);
    if (code != SQLITE_OK)
        (void)fprintf(stderr, "%s\n", sqlite3_errmsg(db));
    return sqlite3_close(db) != SQLITE_OK || code != SQLITE_OK;
}
