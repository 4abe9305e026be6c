#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "os/file.h"
#include "runner/runner.h"

void give_up(const char *problem, const char *detail) {
    printf("%s: %s\n", problem, detail);
    exit(2);
}

void append(ts_buffer *buffer, const void *bytes, size_t size) {
    ts_error error;
    if (ts_buffer_append(buffer, bytes, size, &error) != TS_OK)
        give_up("runner", error.message);
}

void append_text(ts_buffer *buffer, const char *text) {
    append(buffer, text, strlen(text));
}

const char *text_of(const ts_buffer *buffer) {
    return buffer->size ? (const char *)buffer->data : "";
}

ts_buffer read_whole(const char *path) {
    ts_buffer contents = {0};
    ts_error error;
    if (ts_file_read(path, INT32_MAX, &contents, &error) != TS_OK)
        give_up("runner", error.message);
    return contents;
}
