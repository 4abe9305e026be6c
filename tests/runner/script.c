/* Cuts a .test file into records. */
#include <string.h>

#include "runner/runner.h"

/* The next line that is no comment, with ${TMP} filled in. Returns false at the end. */
static bool next_line(script *source, ts_buffer *line) {
    static const char variable[] = "${TMP}";
    while (*source->at) {
        const char *start = source->at;
        const char *end = start + strcspn(start, "\n");
        source->at = *end ? end + 1 : end;
        source->line++;
        if (*start == '#')
            continue;
        line->size = 0;
        while (end > start && end[-1] == '\r')
            end--;
        while (start < end) {
            if (strncmp(start, variable, sizeof variable - 1) == 0) {
                append_text(line, source->scratch);
                start += sizeof variable - 1;
            } else {
                append(line, start++, 1);
            }
        }
        return true;
    }
    return false;
}

static void append_file(ts_buffer *sql, const char *path) {
    ts_buffer contents = read_whole(path);
    append(sql, contents.data, contents.size);
    ts_buffer_free(&contents);
}

bool script_next(script *source, record *out) {
    *out = (record){0};
    while (out->head.size == 0)
        if (!next_line(source, &out->head))
            return false;
    out->line = source->line;
    ts_buffer line = {0};
    ts_buffer *part = &out->sql;
    while (next_line(source, &line) && line.size > 0) {
        if (part == &out->sql && strcmp(text_of(&line), "----") == 0) {
            part = &out->expected;
            continue;
        }
        if (part == &out->sql && strncmp(text_of(&line), ".read ", 6) == 0)
            append_file(part, text_of(&line) + 6);
        else
            append(part, line.data, line.size);
        append_text(part, "\n");
    }
    ts_buffer_free(&line);
    return true;
}

void record_free(record *old) {
    ts_buffer_free(&old->head);
    ts_buffer_free(&old->sql);
    ts_buffer_free(&old->expected);
}
