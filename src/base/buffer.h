/* Bytes that grow. Start from {0}. `data` comes from malloc and may be handed on to free. */
#ifndef TS_BASE_BUFFER_H
#define TS_BASE_BUFFER_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct {
    uint8_t *data;
    size_t size;
    size_t capacity;
} ts_buffer;

/* Makes room for `extra` more bytes and a NUL. On success `data` is never null. */
ts_status ts_buffer_reserve(ts_buffer *buffer, size_t extra, ts_error *error);

/* These keep a NUL after the last byte, so that text can be used as a C string. */
ts_status ts_buffer_append(ts_buffer *buffer, const void *bytes, size_t size, ts_error *error);
ts_status ts_buffer_append_text(ts_buffer *buffer, const char *text, ts_error *error);

/* These replace the contents, with bytes from elsewhere. */
ts_status ts_buffer_assign(ts_buffer *buffer, const void *bytes, size_t size, ts_error *error);
ts_status ts_buffer_assign_text(ts_buffer *buffer, const char *text, ts_error *error);

/* Keeps the first `size` bytes of a buffer that has them, and a NUL. */
void ts_buffer_truncate(ts_buffer *buffer, size_t size);

static inline const char *ts_buffer_text(const ts_buffer *buffer) {
    return buffer->size > 0 ? (const char *)buffer->data : "";
}

void ts_buffer_free(ts_buffer *buffer);

#endif
