/* Which copy of SQLite the extension calls. A loadable extension reaches SQLite through one global
 * pointer, and a process may hold two copies, as Python does with sqlite3 and apsw. So the first
 * keeps the pointer for as long as it has a connection with texsim, and the other is refused. */
#ifndef TS_EXT_HOST_API_H
#define TS_EXT_HOST_API_H

#include "host/host.h"

/* Call before any other use of SQLite. False if another copy is being served. */
bool ts_api_claim(const sqlite3_api_routines *api);

/* Adds a claim to one that is held. */
void ts_api_retain(void);

/* Gives up one claim. */
void ts_api_release(void);

#endif
