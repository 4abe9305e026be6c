/* texsim as a static library. Link libtexsim.a before SQLite 3.34 or later, and register it once,
 * before opening any connection:
 *
 *     sqlite3_auto_extension((void (*)(void))sqlite3_texsim_init);
 */
#ifndef TEXSIM_H
#define TEXSIM_H

#include <sqlite3.h>

#define TEXSIM_VERSION "@VERSION@"

#ifdef __cplusplus
extern "C" {
#endif

/* Adds texsim's functions and virtual tables to `db`, and returns a SQLite result code. It can also
 * be called directly, with a null `api`. On failure `*message`, if `message` is not null, says why;
 * free it with sqlite3_free. */
int sqlite3_texsim_init(sqlite3 *db, char **message, const sqlite3_api_routines *api);

#ifdef __cplusplus
}
#endif

#endif
