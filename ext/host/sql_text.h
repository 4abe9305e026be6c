/* Just enough of SQL's lexical rules to find names in a statement. */
#ifndef TS_EXT_HOST_SQL_TEXT_H
#define TS_EXT_HOST_SQL_TEXT_H

#include "base/options.h"

typedef enum {
    TS_TOKEN_END,
    TS_TOKEN_WORD,      /* a keyword, a bare name or a number */
    TS_TOKEN_PARAMETER, /* ?, ?1, :name and the like */
    TS_TOKEN_QUOTED,    /* a name or a string, without its quotes */
    TS_TOKEN_SYMBOL,    /* any other single character */
} ts_token_kind;

typedef struct {
    ts_token_kind kind;
    ts_span text;
} ts_token;

static inline bool ts_token_is_word(ts_token token, const char *word) {
    return token.kind == TS_TOKEN_WORD && ts_span_is(token.text, word);
}

static inline bool ts_token_is_symbol(ts_token token, char symbol) {
    return token.kind == TS_TOKEN_SYMBOL && token.text.text[0] == symbol;
}

/* Reads past white space and comments, and moves `*sql` on. A doubled quote ends one token and
 * starts another. */
ts_token ts_next_token(const char **sql);

/* Whether `word` is a token of `sql`, bare or quoted, ignoring ASCII case. */
bool ts_sql_mentions(const char *sql, const char *word);

#endif
