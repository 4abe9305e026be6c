/* Just enough of SQL's lexical rules to find names in a statement. */
#ifndef TS_EXT_HOST_SQL_TEXT_H
#define TS_EXT_HOST_SQL_TEXT_H

#include "base/options.h"

typedef enum {
    TS_TOKEN_END,
    TS_TOKEN_WORD,   /* a keyword, a bare name, a number or a parameter */
    TS_TOKEN_QUOTED, /* a name or a string, without its quotes */
    TS_TOKEN_SYMBOL, /* any other single character */
} ts_token_kind;

typedef struct {
    ts_token_kind kind;
    ts_span text;
} ts_token;

/* Reads past white space and comments, and moves `*sql` on. A doubled quote ends one token and
 * starts another. */
ts_token ts_next_token(const char **sql);

/* Whether `word` is a token of `sql`, bare or quoted, ignoring ASCII case. */
bool ts_sql_mentions(const char *sql, const char *word);

#endif
