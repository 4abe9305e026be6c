/* How every fallible function reports: a status, and a message for the user. */
#ifndef TS_BASE_ERROR_H
#define TS_BASE_ERROR_H

typedef enum {
    TS_OK = 0,
    TS_INVALID,     /* bad input; the message names the cause */
    TS_NO_MEMORY,   /* an allocation failed */
    TS_CORRUPT,     /* stored data breaks its own format */
    TS_INTERRUPTED, /* the host asked us to stop */
    TS_HOST,        /* a call into the host failed with `host_code` */
} ts_status;

typedef struct {
    char message[1024]; /* fixed, so that reporting a failed allocation needs none */
    int host_code;
} ts_error;

#ifdef __MINGW32__
#define TS_PRINTF(at) __attribute__((format(gnu_printf, at, (at) + 1)))
#else
#define TS_PRINTF(at) __attribute__((format(printf, at, (at) + 1)))
#endif

/* Sets the message, as valid UTF-8. The arguments may include the present message. */
void ts_error_set(ts_error *error, const char *format, ...) TS_PRINTF(2);

/* Macros, so that the compiler and the analyser see which status comes back. */
#define ts_fail(error, status, ...) (ts_error_set(error, __VA_ARGS__), (ts_status)(status))
#define ts_no_memory(error) ts_fail(error, TS_NO_MEMORY, "out of memory")

/* Returns from the calling function unless `call` gives TS_OK. */
#define TS_TRY(call)                                                                               \
    do {                                                                                           \
        ts_status tried_ = (call);                                                                 \
        if (tried_ != TS_OK)                                                                       \
            return tried_;                                                                         \
    } while (0)

#endif
