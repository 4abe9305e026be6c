/* What holds for any bytes of one format, on its first pages and under each way of reading. */
#ifndef TESTS_FUZZ_CODEC_CHECKS_H
#define TESTS_FUZZ_CODEC_CHECKS_H

#include <assert.h>

#include "image/decode.h"
#include "image/format.h"

static inline void check_reading(const ts_format *format, const uint8_t *data, size_t size,
                                 const ts_reading *reading) {
    enum { MOST_PIXELS = 1 << 14, SMALL_SIDE = 8 }; /* to keep each run quick */
    ts_error error = {.message = ""};
    ts_encoded header = {.data = data,
                         .size = size,
                         .format = format->title,
                         .header_only = true,
                         .page = reading->page ? reading->page - 1 : 0};
    ts_raster said = {0};
    if (format->read(&header, &said, &error) != TS_OK) {
        assert(error.message[0]);
        return;
    }
    assert(!said.samples);
    if (ts_raster_pixels(&said) > MOST_PIXELS)
        return;
    ts_image image;
    ts_image_facts found;
    if (ts_image_read(data, size, reading, SMALL_SIDE, TS_CPU_SCALAR, NULL, &image, &found,
                      &error) != TS_OK) {
        assert(error.message[0]);
        return;
    }
    assert((size_t)found.width * found.height == ts_raster_pixels(&said));
    assert(reading->fast || (image.width == found.width && image.height == found.height));
    ts_image_free(&image);
}

/* Passes over bytes that are not of the formats with either name. */
static inline int check_codec(const uint8_t *data, size_t size, const char *name,
                              const char *other) {
    const ts_format *format;
    ts_error error;
    if (ts_format_identify(data, size, &format, &error) != TS_OK ||
        (strcmp(format->name, name) != 0 && strcmp(format->name, other) != 0))
        return 0;
    check_reading(format, data, size, &(ts_reading){0});
    check_reading(format, data, size, &(ts_reading){.page = 2});
    check_reading(format, data, size, &(ts_reading){.page = 3});
    check_reading(format, data, size, &(ts_reading){.fast = true});
    check_reading(format, data, size, &(ts_reading){.bands = {3, {3, 0, 3}}});
    return 0;
}

#endif
