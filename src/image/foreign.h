/* Formats that we know by sight but cannot read, so that an error can name them. */
#ifndef TS_IMAGE_FOREIGN_H
#define TS_IMAGE_FOREIGN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* How much of a file's start is enough to tell its format. */
enum { TS_IMAGE_SNIFF_SIZE = 512 };

typedef struct {
    const char *name;
    bool is_image; /* a folder import reports these, and passes over the rest */
    size_t offset;
    const char *signature;
    size_t signature_size;
} ts_foreign_format;

/* Null if the bytes are none of them. */
const ts_foreign_format *ts_foreign_format_of(const uint8_t *start, size_t size);

#endif
