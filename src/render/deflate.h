/* zlib streams for the PNG writer. */
#ifndef TS_RENDER_DEFLATE_H
#define TS_RENDER_DEFLATE_H

#include <stdbool.h>

#include "base/buffer.h"

/* Appends a stream of `size` bytes (at least 1): stored, or with runs and Huffman codes, which is
 * most of what a filtered photograph has to give. */
ts_status ts_deflate(const uint8_t *data, size_t size, bool compress, ts_buffer *out,
                     ts_error *error);

#endif
