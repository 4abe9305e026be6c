/* From the bytes of an image file to its pixels. */
#ifndef TS_IMAGE_DECODE_H
#define TS_IMAGE_DECODE_H

#include "image/facts.h"
#include "image/foreign.h"
#include "image/pixels/image.h"
#include "image/reading.h"

/* Whether a file's first `size` bytes mark it as an image, readable or not. */
bool ts_image_recognised(const uint8_t *start, size_t size);

/* Reads the header alone. */
ts_status ts_image_inspect(const uint8_t *file, size_t size, ts_image_facts *out, ts_error *error);

/* Decodes as `reading` says, but for its `normalize`. Under decode=fast the image may be smaller
 * than `facts` say, though its longer side is not below `max_side`, where 0 keeps every pixel.
 * `facts` may be null. On failure there is nothing to free. */
ts_status ts_image_read(const uint8_t *file, size_t size, const ts_reading *reading,
                        uint32_t max_side, ts_cpu cpu, const ts_cancel *cancel, ts_image *out,
                        ts_image_facts *facts, ts_error *error);

/* The same, with the default reading. */
ts_status ts_image_decode(const uint8_t *file, size_t size, ts_cpu cpu, const ts_cancel *cancel,
                          ts_image *out, ts_error *error);

#endif
