/* What holds for any bytes given to the decoders. */
#ifndef TESTS_FUZZ_IMAGE_CHECKS_H
#define TESTS_FUZZ_IMAGE_CHECKS_H

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "image/decode.h"
#include "render/png_writer.h"

/* Writing an image and reading it back changes no pixel. */
static inline void check_round_trip(const ts_image *image, bool compress) {
    ts_error error;
    ts_buffer png = {0};
    ts_image again;
    ts_box whole = {0, 0, image->width, image->height};
    ts_status status = ts_png_write(image, whole, compress, &png, &error);
    assert(status == TS_OK);
    status = ts_image_decode(png.data, png.size, TS_CPU_SCALAR, NULL, &again, &error);
    assert(status == TS_OK);
    for (uint32_t y = 0; y < image->height; y++)
        for (uint32_t x = 0; x < image->width; x++) {
            float before, after;
            ts_image_grey_row(image, x, y, 1, &before);
            ts_image_grey_row(&again, x, y, 1, &after);
            assert(before == after);
        }
    ts_image_free(&again);
    ts_buffer_free(&png);
}

static inline void check_decoding(const uint8_t *data, size_t size) {
    enum { MOST_PIXELS = 1 << 16, SMALL_SIDE = 12 }; /* to keep each run quick */
    ts_error error;
    ts_image_facts facts;
    ts_image image;
    error.message[0] = '\0';
    if (ts_image_inspect(data, size, &facts, &error) != TS_OK) {
        assert(error.message[0]);
        return;
    }
    assert(ts_image_recognised(data, size));
    if (facts.width * facts.height > MOST_PIXELS)
        return;
    if (ts_image_decode(data, size, TS_CPU_SCALAR, NULL, &image, &error) != TS_OK) {
        assert(error.message[0]);
        return;
    }
    assert(image.width * image.height == facts.width * facts.height);
    ts_status status = ts_image_reduce(&image, SMALL_SIDE, NULL, &error);
    assert(status == TS_OK);
    check_round_trip(&image, size % 16 == 0);
    ts_image_free(&image);
}

#endif
