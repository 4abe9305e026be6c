/* Usage: slt EXTENSION SCRATCH_FOLDER FILE.test */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "runner/runner.h"

typedef struct {
    const char *types;
    const char *separator; /* between columns */
    ts_buffer text;
} result;

static bool has_type(int actual, char letter) {
    return (letter == 'I' && actual == SQLITE_INTEGER) ||
           (letter == 'R' && (actual == SQLITE_FLOAT || actual == SQLITE_INTEGER)) ||
           (letter == 'T' && actual == SQLITE_TEXT) || (letter == 'B' && actual == SQLITE_BLOB);
}

static void append_value(ts_buffer *text, sqlite3_stmt *row, int column, char letter) {
    int type = sqlite3_column_type(row, column);
    char shown[400];
    if (type == SQLITE_NULL) {
        append_text(text, "NULL");
    } else if (!has_type(type, letter)) {
        static const char *const names[] = {"", "(integer)", "(real)", "(text)", "(blob)"};
        append_text(text, names[type]);
    } else if (letter == 'R') {
        append_text(text, sqlite3_snprintf(sizeof shown, shown, "%.3f",
                                           sqlite3_column_double(row, column)));
    } else {
        const uint8_t *bytes =
            letter == 'B' ? sqlite3_column_blob(row, column) : sqlite3_column_text(row, column);
        size_t size = (size_t)sqlite3_column_bytes(row, column);
        if (size == 0)
            append_text(text, "(empty)");
        else if (letter != 'B')
            append(text, bytes, size);
        for (size_t i = 0; letter == 'B' && i < size; i++)
            append_text(text, sqlite3_snprintf(sizeof shown, shown, "%02X", bytes[i]));
    }
}

static void append_row(void *context, sqlite3_stmt *row) {
    result *rows = context;
    int columns = sqlite3_column_count(row);
    if ((size_t)columns != strlen(rows->types)) {
        append_text(&rows->text, "(not one type letter for each column)\n");
        return;
    }
    for (int i = 0; i < columns; i++) {
        append_value(&rows->text, row, i, rows->types[i]);
        append_text(&rows->text, i + 1 < columns ? rows->separator : "\n");
    }
}

static int compare_lines(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static void sort_lines(ts_buffer *text) {
    ts_buffer starts = {0};
    ts_buffer sorted = {0};
    for (char *at = (char *)text->data; text->size > 0 && *at;) {
        append(&starts, &at, sizeof at);
        at += strcspn(at, "\n");
        *at++ = '\0';
    }
    char **lines = (void *)starts.data;
    size_t count = starts.size / sizeof *lines;
    if (count > 0)
        qsort(lines, count, sizeof *lines, compare_lines);
    for (size_t i = 0; i < count; i++) {
        append_text(&sorted, lines[i]);
        append_text(&sorted, "\n");
    }
    ts_buffer_free(&starts);
    ts_buffer_free(text);
    *text = sorted;
}

/* Each check returns whether the record passed, and leaves what happened in `actual`. */
static bool check_query(session *self, record *test, const char *arguments, ts_buffer *actual) {
    char types[NAME_SIZE] = "";
    char order[NAME_SIZE] = "nosort";
    (void)sscanf(arguments, "%63s %63s", types, order);
    bool by_value = strcmp(order, "valuesort") == 0;
    bool sorted = by_value || strcmp(order, "rowsort") == 0;
    if (!sorted && strcmp(order, "nosort") != 0)
        give_up("unknown sort mode", order);
    result rows = {types, by_value ? "\n" : "|", {0}};
    bool succeeded = session_run(self, text_of(&test->sql), append_row, &rows, actual);
    if (sorted) {
        sort_lines(&rows.text);
        sort_lines(&test->expected);
    }
    if (succeeded)
        append_text(actual, text_of(&rows.text));
    ts_buffer_free(&rows.text);
    return succeeded && strcmp(text_of(actual), text_of(&test->expected)) == 0;
}

static bool check_error(session *self, record *test, const char *wanted, ts_buffer *actual) {
    append_text(&test->expected, wanted);
    if (!session_run(self, text_of(&test->sql), NULL, NULL, actual))
        return *wanted && strstr(text_of(actual), wanted);
    append_text(actual, "success");
    return false;
}

static void keep_first_value(void *context, sqlite3_stmt *row) {
    sqlite3_value **kept = context;
    if (!*kept)
        *kept = sqlite3_value_dup(sqlite3_column_value(row, 0));
}

static bool check_bind(session *self, const record *test, const char *name, ts_buffer *actual) {
    sqlite3_value *value = NULL;
    bool succeeded = session_run(self, text_of(&test->sql), keep_first_value, &value, actual);
    if (value)
        session_bind(self, name, value);
    else if (succeeded)
        append_text(actual, "no row");
    return succeeded && value;
}

/* What follows `word` in the record's first line, or null if it starts otherwise. */
static const char *after(const record *test, const char *word) {
    return strncmp(text_of(&test->head), word, strlen(word)) == 0
               ? text_of(&test->head) + strlen(word)
               : NULL;
}

static bool check(session *self, record *test, ts_buffer *actual) {
    if (after(test, "query "))
        return check_query(self, test, after(test, "query "), actual);
    if (after(test, "statement error "))
        return check_error(self, test, after(test, "statement error "), actual);
    if (after(test, "bind "))
        return check_bind(self, test, after(test, "bind "), actual);
    if (strcmp(text_of(&test->head), "statement ok") == 0 && test->expected.size == 0) {
        append_text(&test->expected, "success");
        return session_run(self, text_of(&test->sql), NULL, NULL, actual);
    }
    append_text(actual, "a record that the runner does not know");
    return false;
}

static bool has_feature(session *self, const char *key) {
    char *sql = sqlite3_mprintf("SELECT json_extract(texsim_info(), '$.%q')", key);
    sqlite3_value *value = NULL;
    ts_buffer failure = {0};
    if (!sql || !session_run(self, sql, keep_first_value, &value, &failure) || !value ||
        sqlite3_value_type(value) == SQLITE_NULL)
        give_up("texsim_info() does not tell of", key);
    bool present = sqlite3_value_int(value) != 0;
    sqlite3_value_free(value);
    sqlite3_free(sql);
    return present;
}

/* Whether the running SQLite meets a condition such as ">= 3.38" or "< 3.38". */
static bool has_sqlite(const char *condition) {
    bool from = strncmp(condition, ">= 3.", 5) == 0;
    if (!from && strncmp(condition, "< 3.", 4) != 0)
        give_up("expected a condition such as >= 3.38 or < 3.38", condition);
    long minor = strtol(strchr(condition, '.') + 1, NULL, 10);
    bool reached = sqlite3_libversion_number() >= 3000000 + minor * 1000;
    return reached == from;
}

int main(int argc, char **argv) {
    if (argc != 4)
        give_up("usage", "slt EXTENSION SCRATCH_FOLDER FILE.test");
    ts_buffer contents = read_whole(argv[3]);
    script source = {text_of(&contents), 0, argv[2]};
    session self = {.extension = argv[1], .scratch = argv[2]};
    int passed = 0;
    int failed = 0;
    int skipped = 0;
    bool skipping = false;
    bool skipping_one = false;
    record test = {0};
    session_connect(&self, "main");
    for (; script_next(&source, &test); record_free(&test)) {
        ts_buffer actual = {0};
        bool bare = test.sql.size == 0; /* so that a missing blank line cannot hide a record */
        if (skipping || skipping_one) {
            skipped += !bare;
            skipping_one = false;
        } else if (bare && after(&test, "only sqlite ")) {
            skipping_one = !has_sqlite(after(&test, "only sqlite "));
        } else if (bare && after(&test, "require sqlite ")) {
            skipping = !has_sqlite(after(&test, "require sqlite "));
        } else if (bare && after(&test, "connection ")) {
            session_connect(&self, after(&test, "connection "));
        } else if (bare && after(&test, "require ")) {
            skipping = !has_feature(&self, after(&test, "require "));
        } else if (bare && strcmp(text_of(&test.head), "reopen") == 0) {
            session_reopen(&self);
        } else if (!bare && check(&self, &test, &actual)) {
            passed++;
        } else {
            failed++;
            printf("%s:%d: %s\n%s--- expected\n%s\n--- actual\n%s\n\n", argv[3], test.line,
                   text_of(&test.head), text_of(&test.sql), text_of(&test.expected),
                   text_of(&actual));
        }
        ts_buffer_free(&actual);
    }
    record_free(&test);
    session_close(&self);
    ts_buffer_free(&contents);
    printf("%d passed, %d failed, %d skipped\n", passed, failed, skipped);
    return failed > 0;
}
