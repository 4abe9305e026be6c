#include "host/sql_text.h"

#include <string.h>

static bool is_word_character(unsigned char c) {
    bool letter = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
    return letter || (c >= '0' && c <= '9') || c == '_' || c == '$' || c >= 0x80;
}

/* Just past the next `closing`, or at the end of the text. */
static const char *past(const char *sql, const char *closing) {
    const char *found = strstr(sql, closing);
    return found ? found + strlen(closing) : sql + strlen(sql);
}

/* SQLite also takes a byte order mark for white space, wherever a token could start. */
static const char *skip_space(const char *sql) {
    for (;;) {
        sql += strspn(sql, " \t\n\v\f\r");
        if (strncmp(sql, "--", 2) == 0)
            sql = past(sql, "\n");
        else if (strncmp(sql, "/*", 2) == 0)
            sql = past(sql + 2, "*/");
        else if (strncmp(sql, "\xEF\xBB\xBF", 3) == 0)
            sql += 3;
        else
            return sql;
    }
}

/* The size of a parameter such as :name or $name(index), whose index may hold even a quote. */
static size_t parameter_size(const char *start) {
    if (*start == '?')
        return 1 + strspn(start + 1, "0123456789");
    size_t size = 1;
    while (is_word_character((unsigned char)start[size]) || start[size] == ':')
        size++;
    if (start[size] != '(')
        return size;
    size += strcspn(start + size, ") \t\n\v\f\r");
    return start[size] == ')' ? size + 1 : size;
}

ts_token ts_next_token(const char **sql) {
    const char *start = skip_space(*sql);
    if (*start == '\0')
        return (ts_token){TS_TOKEN_END, {start, 0}};
    if (strchr("'\"`[", *start)) {
        char closing[] = {*start, '\0'};
        if (*start == '[')
            closing[0] = ']';
        *sql = past(start + 1, closing);
        return (ts_token){TS_TOKEN_QUOTED, {start + 1, strcspn(start + 1, closing)}};
    }
    if (strchr("?$@:#", *start)) {
        *sql = start + parameter_size(start);
        return (ts_token){TS_TOKEN_PARAMETER, {start, (size_t)(*sql - start)}};
    }
    size_t size = 0;
    while (is_word_character((unsigned char)start[size]))
        size++;
    if (size == 0) {
        *sql = start + 1;
        return (ts_token){TS_TOKEN_SYMBOL, {start, 1}};
    }
    *sql = start + size;
    return (ts_token){TS_TOKEN_WORD, {start, size}};
}

bool ts_sql_mentions(const char *sql, const char *word) {
    for (ts_token token = ts_next_token(&sql); token.kind != TS_TOKEN_END;
         token = ts_next_token(&sql))
        if (ts_span_is(token.text, word))
            return true;
    return false;
}
