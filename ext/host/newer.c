#include "host/newer.h"

#include <assert.h>
#include <stddef.h>

SQLITE_EXTENSION_INIT3

#ifdef SQLITE_CORE
/* A static library is linked with the SQLite of its headers. */
ts_newer_calls ts_newer(void) {
    ts_newer_calls calls = {0};
#if SQLITE_VERSION_NUMBER >= 3038000
    calls.vtab_rhs_value = sqlite3_vtab_rhs_value;
    calls.vtab_in = sqlite3_vtab_in;
    calls.vtab_in_first = sqlite3_vtab_in_first;
    calls.vtab_in_next = sqlite3_vtab_in_next;
#endif
#if SQLITE_VERSION_NUMBER >= 3039000
    calls.db_name = sqlite3_db_name;
#endif
#if SQLITE_VERSION_NUMBER >= 3041000
    calls.is_interrupted = sqlite3_is_interrupted;
#endif
    return calls;
}
#else
/* sqlite3_api_routines only ever grows at its end. These places in it count from txn_state, the
 * last routine of 3.34. */
enum {
    VTAB_RHS_VALUE = 5,
    VTAB_IN = 7,
    VTAB_IN_FIRST = 8,
    VTAB_IN_NEXT = 9,
    DB_NAME = 12,
    IS_INTERRUPTED = 14,
};

typedef void (*routine)(void);

#define OFFSET_OF(place) (offsetof(sqlite3_api_routines, txn_state) + (place) * sizeof(routine))

#if SQLITE_VERSION_NUMBER >= 3039000
static_assert(OFFSET_OF(VTAB_IN) == offsetof(sqlite3_api_routines, vtab_in), "vtab_in moved");
static_assert(OFFSET_OF(DB_NAME) == offsetof(sqlite3_api_routines, db_name), "db_name moved");
#endif

static routine routine_at(size_t place) {
    return *(const routine *)(const void *)((const char *)sqlite3_api + OFFSET_OF(place));
}

ts_newer_calls ts_newer(void) {
    int version = sqlite3_libversion_number();
    ts_newer_calls calls = {0};
    if (version >= TS_SQLITE_VTAB_IN) {
        calls.vtab_rhs_value =
            (int (*)(sqlite3_index_info *, int, sqlite3_value **))routine_at(VTAB_RHS_VALUE);
        calls.vtab_in = (int (*)(sqlite3_index_info *, int, int))routine_at(VTAB_IN);
        calls.vtab_in_first = (int (*)(sqlite3_value *, sqlite3_value **))routine_at(VTAB_IN_FIRST);
        calls.vtab_in_next = (int (*)(sqlite3_value *, sqlite3_value **))routine_at(VTAB_IN_NEXT);
    }
    if (version >= TS_SQLITE_DB_NAME)
        calls.db_name = (const char *(*)(sqlite3 *, int))routine_at(DB_NAME);
    if (version >= TS_SQLITE_IS_INTERRUPTED)
        calls.is_interrupted = (int (*)(sqlite3 *))routine_at(IS_INTERRUPTED);
    return calls;
}
#endif

ts_checked_module ts_module_with_integrity(const sqlite3_module *module,
                                           ts_integrity_method *method) {
    ts_checked_module copy = {.module = *module};
    copy.module.iVersion = 4;
#if SQLITE_VERSION_NUMBER < 3044000
    copy.integrity = method;
#else
    copy.module.xIntegrity = method;
#endif
    return copy;
}
