/* A TIFF's directories, pages, bands and overviews, under any reading options.
 *
 * An input is a line of options and then the file. Reading it piece by piece must agree with
 * reading it whole. */
#include <assert.h>
#include <string.h>

#include "image/decode.h"
#include "image/pieces.h"

enum { MOST_PIXELS = 1 << 14, SMALL_SIDE = 6 }; /* to keep each run quick */

static void check_equal(const ts_image *a, const ts_image *b) {
    assert(a->width == b->width && a->height == b->height && !a->mask == !b->mask);
    for (uint32_t y = 0; y < a->height; y++) {
        float rows[2][SMALL_SIDE];
        ts_image_grey_row(a, 0, y, a->width, rows[0]);
        ts_image_grey_row(b, 0, y, b->width, rows[1]);
        for (uint32_t x = 0; x < a->width; x++)
            assert(rows[0][x] == rows[1][x]);
    }
}

static void check_box(ts_pieces *pieces, const ts_image *held, ts_box box) {
    ts_error error;
    ts_image expected, actual;
    ts_size size = ts_size_reduced(box.width, box.height, SMALL_SIDE);
    if (ts_pieces_read(pieces, box, size, NULL, &actual, &error) != TS_OK)
        return;
    ts_status status =
        ts_image_resize_box(held, box, size.width, size.height, NULL, &expected, &error);
    assert(status == TS_OK);
    check_equal(&expected, &actual);
    status = ts_image_normalize(&actual, NULL, &error);
    assert(status == TS_OK);
    ts_image_free(&expected);
    ts_image_free(&actual);
}

static void check_picture(const ts_encoded *file, const ts_reading *reading, ts_tiff *tiff,
                          const ts_raster *form) {
    ts_error error;
    ts_image held;
    ts_image_facts facts;
    ts_pieces pieces;
    if (ts_image_read(file->data, file->size, reading, SMALL_SIDE, file->cpu, NULL, &held, &facts,
                      &error) != TS_OK)
        return;
    if (ts_pieces_start(&pieces, tiff, form, reading, file->cpu, NULL, &facts, &error) == TS_OK) {
        check_box(&pieces, &held, (ts_box){0, 0, held.width, held.height});
        check_box(&pieces, &held,
                  (ts_box){held.width / 2, held.height / 2, (held.width + 1) / 2, 1});
    }
    ts_pieces_free(&pieces);
    ts_image_free(&held);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const uint8_t *line_end = memchr(data, '\n', size);
    ts_error error;
    ts_options options;
    ts_reading reading;
    ts_encoded file;
    if (!line_end)
        return 0;
    ts_options_start(&options);
    ts_options_add(&options, (const char *)data, (size_t)(line_end - data));
    ts_reading_read_options(&options, &reading);
    if (ts_options_finish(&options, &error) != TS_OK ||
        ts_develop_request(&reading, SMALL_SIDE, TS_CPU_SCALAR, NULL, &file, &error) != TS_OK)
        return 0;
    file.data = line_end + 1;
    file.size = size - (size_t)(file.data - data);
    file.format = "TIFF";
    ts_raster form = {0};
    ts_tiff *tiff;
    if (ts_tiff_open(&file, &form, &tiff, &error) == TS_OK &&
        ts_raster_pixels(&form) <= MOST_PIXELS)
        check_picture(&file, &reading, tiff, &form);
    ts_tiff_close(tiff);
    return 0;
}
