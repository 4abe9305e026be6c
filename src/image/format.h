/* The table of image formats. A row is all that the rest of texsim knows of a format. */
#ifndef TS_IMAGE_FORMAT_H
#define TS_IMAGE_FORMAT_H

#include "image/codecs/codec.h"
#include "image/foreign.h"

typedef struct {
    const char *name;  /* in texsim_info's JSON */
    const char *title; /* in messages */
    ts_codec *read;

    /* A file is of this format if it starts with a signature, or if `matches` says so. */
    const char *signatures[2];
    bool (*matches)(const uint8_t *start, size_t size);

    /* Null unless the reader needs an optional library. texsim_info() lists such formats. */
    bool (*available)(void);
} ts_format;

/* Row `index` of the table, or null past its end. */
const ts_format *ts_format_at(size_t index);

/* The format of a file that starts with these bytes, of which TS_IMAGE_SNIFF_SIZE are enough. The
 * error names what the file is instead, or else lists the formats. */
ts_status ts_format_identify(const uint8_t *start, size_t size, const ts_format **out,
                             ts_error *error);

/* Whether a file's first bytes mark it as an image, readable or not. */
bool ts_format_is_image(const uint8_t *start, size_t size);

/* Whether decode=fast has the library that it needs for JPEG. */
bool ts_format_fast_available(void);

#endif
