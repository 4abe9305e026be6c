#include "host/api.h"

#ifdef SQLITE_CORE
bool ts_api_claim(const sqlite3_api_routines *api) {
    (void)api;
    return true;
}

void ts_api_retain(void) {
}

void ts_api_release(void) {
}
#else
#include <pthread.h>

/* The one global that SQLite requires, and what guards it. */
SQLITE_EXTENSION_INIT1
static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
static size_t claims;

bool ts_api_claim(const sqlite3_api_routines *api) {
    pthread_mutex_lock(&guard);
    if (claims == 0)
        sqlite3_api = api;
    bool granted = sqlite3_api == api;
    if (granted)
        claims++;
    pthread_mutex_unlock(&guard);
    return granted;
}

void ts_api_retain(void) {
    pthread_mutex_lock(&guard);
    claims++;
    pthread_mutex_unlock(&guard);
}

void ts_api_release(void) {
    pthread_mutex_lock(&guard);
    claims--;
    pthread_mutex_unlock(&guard);
}
#endif
