#include "base/buffer.h"

#include <stdlib.h>
#include <string.h>

#include "base/pages.h"

ts_status ts_buffer_reserve(ts_buffer *buffer, size_t extra, ts_error *error) {
    if (buffer->data && extra < buffer->capacity - buffer->size)
        return TS_OK;
    if (extra >= SIZE_MAX / 2 - buffer->size)
        return ts_no_memory(error);
    size_t needed = buffer->size + extra + 1;
    size_t capacity = needed > 2 * buffer->capacity ? needed : 2 * buffer->capacity;
    uint8_t *data = realloc(buffer->data, capacity);
    if (!data)
        return ts_no_memory(error);
    /* Advice splits a mapping, which realloc could then only grow by copying. */
    buffer->data = capacity == needed ? ts_pages_advise(data, capacity) : data;
    buffer->capacity = capacity;
    return TS_OK;
}

ts_status ts_buffer_append(ts_buffer *buffer, const void *bytes, size_t size, ts_error *error) {
    TS_TRY(ts_buffer_reserve(buffer, size, error));
    if (size > 0)
        memcpy(buffer->data + buffer->size, bytes, size);
    buffer->size += size;
    buffer->data[buffer->size] = 0;
    return TS_OK;
}

ts_status ts_buffer_append_text(ts_buffer *buffer, const char *text, ts_error *error) {
    return ts_buffer_append(buffer, text, strlen(text), error);
}

ts_status ts_buffer_assign(ts_buffer *buffer, const void *bytes, size_t size, ts_error *error) {
    buffer->size = 0;
    return ts_buffer_append(buffer, bytes, size, error);
}

ts_status ts_buffer_assign_text(ts_buffer *buffer, const char *text, ts_error *error) {
    return ts_buffer_assign(buffer, text, strlen(text), error);
}

void ts_buffer_truncate(ts_buffer *buffer, size_t size) {
    buffer->size = size;
    if (buffer->data)
        buffer->data[size] = '\0';
}

void ts_buffer_free(ts_buffer *buffer) {
    free(buffer->data);
    *buffer = (ts_buffer){0};
}
