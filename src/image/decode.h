/* From the bytes of an image file to its pixels. */
#ifndef TS_IMAGE_DECODE_H
#define TS_IMAGE_DECODE_H

#include "image/foreign.h"
#include "image/pixels/image.h"

typedef struct {
    const char *format;     /* "png", "jpeg", ... */
    uint32_t width, height; /* upright */
    uint32_t channels;      /* in the file */
    uint32_t bits;          /* of one sample in the file */
} ts_image_facts;

/* Whether this build, on this machine, reads the optional format "tiff" or "webp". */
bool ts_image_reads(const char *name);

/* Whether a file's first `size` bytes mark it as an image, readable or not. */
bool ts_image_recognised(const uint8_t *start, size_t size);

/* Reads the header alone. */
ts_status ts_image_inspect(const uint8_t *file, size_t size, ts_image_facts *out, ts_error *error);

/* On failure there is nothing to free. */
ts_status ts_image_decode(const uint8_t *file, size_t size, ts_cpu cpu, const ts_cancel *cancel,
                          ts_image *out, ts_error *error);

#endif
