#include "library/rewrite.h"

#include <string.h>

#include "base/bytes.h"
#include "base/options.h"
#include "host/host.h"

static const char placeholder[] = "images";
enum { PLACEHOLDER_SIZE = sizeof placeholder - 1 };

typedef struct {
    const char *schema, *table;
    sqlite3_str *out;
    ts_span previous; /* the last token that was not a space */
    enum { OUTSIDE_TRIGGER, BEFORE_TRIGGER_NAME, INSIDE_TRIGGER } place;
} rewriter;

/* A word, a string in single quotes, or one other character. */
static ts_span token_at(const char *sql) {
    size_t size = strspn(sql, "abcdefghijklmnopqrstuvwxyz_ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789");
    const char *closing = sql[0] == '\'' ? strchr(sql + 1, '\'') : NULL;
    if (closing)
        size = (size_t)(closing - sql) + 1;
    return (ts_span){sql, size > 0 ? size : 1};
}

/* A trigger's text is stored, and must hold under whatever name its database is attached. */
static bool takes_schema(const rewriter *self, ts_span name) {
    static const char *const before_bare_name[] = {".", "(", "ON", "AS", "TO", "WHERE", "AND"};
    for (size_t i = 0; i < TS_COUNT(before_bare_name); i++)
        if (ts_span_is(self->previous, before_bare_name[i]))
            return false;
    if (strcmp(self->schema, "main") == 0)
        return false;
    return self->place != INSIDE_TRIGGER && name.text[name.size] != '.';
}

static void write_name(rewriter *self, ts_span name) {
    if (takes_schema(self, name))
        sqlite3_str_appendf(self->out, "\"%w\".", self->schema);
    sqlite3_str_appendf(self->out, "\"%w%.*s\"", self->table, (int)name.size - PLACEHOLDER_SIZE,
                        name.text + PLACEHOLDER_SIZE);
    if (self->place == BEFORE_TRIGGER_NAME)
        self->place = INSIDE_TRIGGER;
}

static void write_token(rewriter *self, ts_span token) {
    if (strncmp(token.text, placeholder, PLACEHOLDER_SIZE) == 0)
        write_name(self, token);
    else if (strncmp(token.text, "main.", 5) == 0)
        sqlite3_str_appendf(self->out, "\"%w\"", self->schema);
    else
        sqlite3_str_append(self->out, token.text, (int)token.size);

    if (ts_span_is(self->previous, "CREATE") && ts_span_is(token, "TRIGGER"))
        self->place = BEFORE_TRIGGER_NAME;
    else if (ts_span_is(self->previous, ";") && ts_span_is(token, "END"))
        self->place = OUTSIDE_TRIGGER;
    if (token.text[0] != ' ' && token.text[0] != '\n')
        self->previous = token;
}

char *ts_rewrite_sql(const char *schema, const char *table, const char *sql) {
    rewriter self = {schema, table, sqlite3_str_new(NULL), {"", 0}, OUTSIDE_TRIGGER};
    while (*sql) {
        ts_span token = token_at(sql);
        write_token(&self, token);
        sql += token.size;
    }
    return sqlite3_str_finish(self.out);
}
