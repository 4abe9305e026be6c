/* The one parser of 'key=value, key=value' text.
 *
 * Start, add text, ask for each option that applies, then finish. An option that is absent leaves
 * its variable alone, so set defaults first. The first failure is kept and reported by finish, as
 * is any key that nobody asked for. Keys and choices ignore case. A value may be quoted with ' or
 * ", the quote doubled inside. The text must outlive the parser, which allocates nothing. */
#ifndef TS_BASE_OPTIONS_H
#define TS_BASE_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

enum { TS_MAX_OPTIONS = 32 };

typedef struct {
    const char *text;
    size_t size;
} ts_span;

/* Whether the span is `word`, ignoring ASCII case. */
bool ts_span_is(ts_span span, const char *word);

typedef struct {
    ts_span key;
    ts_span value; /* without its outer quotes */
    char quote;    /* 0 for a bare value */
    bool asked;
} ts_option;

typedef struct {
    ts_option given[TS_MAX_OPTIONS];
    size_t given_count;
    const char *known[TS_MAX_OPTIONS]; /* the keys asked for, to list in errors */
    size_t known_count;
    ts_status status;
    bool lists_known; /* whether the kept failure should end with that list */
    ts_error error;
} ts_options;

void ts_options_start(ts_options *options);
void ts_options_add(ts_options *options, const char *text, size_t size);
ts_status ts_options_finish(ts_options *options, ts_error *error);

/* Each returns whether the option was given and valid. Ranges include both ends. */
bool ts_option_integer(ts_options *options, const char *key, int64_t low, int64_t high,
                       int64_t *out);
bool ts_option_u32(ts_options *options, const char *key, uint32_t low, uint32_t high,
                   uint32_t *out);
bool ts_option_real(ts_options *options, const char *key, double low, double high, double *out);

/* on or off; true, yes, 1 and their opposites also do. */
bool ts_option_switch(ts_options *options, const char *key, bool *out);

/* Picks a row of a table whose rows start with a `const char *` name. */
bool ts_option_row(ts_options *options, const char *key, const void *rows, size_t count,
                   size_t row_size, size_t *index);
#define ts_option_choice(options, key, table, index)                                               \
    ts_option_row(options, key, table, sizeof(table) / sizeof(*(table)), sizeof(*(table)), index)

/* Unquoted and NUL-terminated, in at most `capacity` bytes. */
bool ts_option_text(ts_options *options, const char *key, char *out, size_t capacity);

/* From 1 to `capacity` numbers with colons between them, as in levels=0.3:0.6. */
bool ts_option_list(ts_options *options, const char *key, double *out, size_t capacity,
                    size_t *count);

/* Records a failure of the caller's own, such as two options that exclude each other. */
#define ts_options_refuse(options, ...)                                                            \
    ((options)->status == TS_OK                                                                    \
         ? (void)((options)->status = ts_fail(&(options)->error, TS_INVALID, __VA_ARGS__))         \
         : (void)0)

#endif
