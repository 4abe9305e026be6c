/* A TIFF that is read piece by piece gives the pixels that it gives when held. */
#include <string.h>

#include "base/buffer.h"
#include "base/random.h"
#include "check.h"
#include "image/decode.h"
#include "image/pieces.h"

enum { WIDTH = 2300, HEIGHT = 280, TILE = 256, LONG = 4, HEADER = 8 };

typedef struct {
    uint32_t bits, samples, orientation;
    bool tiled, real;
} variant;

static void put(ts_buffer *file, uint32_t value, size_t size) {
    ts_error error;
    REQUIRE(ts_buffer_append(file, &value, size, &error) == TS_OK);
}

static void put_tag(ts_buffer *file, uint32_t tag, uint32_t count, uint32_t value) {
    put(file, tag, 2);
    put(file, LONG, 2);
    put(file, count, 4);
    put(file, value, 4);
}

/* Only the last rows are bright, so a piece that chose its own scale would differ. The second
 * sample is alpha, and floats have gaps. */
static uint32_t sample_at(variant kind, uint32_t x, uint32_t y, uint32_t channel) {
    uint32_t noise = (uint32_t)ts_mix(x + 4096 * y), level = noise % 200 + (y > 270 ? 3000 : 0);
    if (channel == 1)
        return (x / 7 + y / 5) % 3 ? UINT16_MAX : 0;
    float real = noise % 50 ? (float)level / 7 - 20 : NAN;
    return kind.real ? ts_load_u32(&real) : level;
}

static ts_buffer write_tiff(variant kind) {
    uint32_t width = kind.tiled ? TILE : WIDTH, height = kind.tiled ? TILE : HEIGHT / 2;
    uint32_t block_size = width * height * kind.samples * kind.bits / 8, blocks = 0;
    ts_buffer file = {0};
    put(&file, 0x2A4949, 4);
    put(&file, 0, 4);
    for (uint32_t top = 0; top < HEIGHT; top += height)
        for (uint32_t left = 0; left < WIDTH; left += width, blocks++)
            for (uint32_t i = 0; i < width * height; i++)
                for (uint32_t c = 0; c < kind.samples; c++)
                    put(&file, sample_at(kind, left + i % width, top + i / width, c),
                        kind.bits / 8);
    uint32_t offsets = (uint32_t)file.size, sizes = offsets + 4 * blocks;
    for (uint32_t i = 0; i < 2 * blocks; i++)
        put(&file, i < blocks ? HEADER + i * block_size : block_size, 4);
    ts_store_u32(file.data + 4, (uint32_t)file.size);
    const uint32_t tags[][4] = {
        /* whether it is written, tag, count, value */
        {true, 256, 1, WIDTH},
        {true, 257, 1, HEIGHT},
        {true, 258, 1, kind.bits},
        {true, 262, 1, 1},
        {!kind.tiled, 273, blocks, offsets},
        {true, 274, 1, kind.orientation},
        {true, 277, 1, kind.samples},
        {!kind.tiled, 278, 1, height},
        {!kind.tiled, 279, blocks, sizes},
        {kind.tiled, 322, 1, TILE},
        {kind.tiled, 323, 1, TILE},
        {kind.tiled, 324, blocks, offsets},
        {kind.tiled, 325, blocks, sizes},
        {kind.samples == 2, 338, 1, 2},
        {kind.real, 339, 1, 3},
    };
    uint32_t count = 0;
    for (size_t i = 0; i < TS_COUNT(tags); i++)
        count += tags[i][0];
    put(&file, count, 2);
    for (size_t i = 0; i < TS_COUNT(tags); i++)
        if (tags[i][0])
            put_tag(&file, tags[i][1], tags[i][2], tags[i][3]);
    put(&file, 0, 4);
    return file;
}

static bool same_pixels(const ts_image *a, const ts_image *b) {
    bool same = a->width == b->width && a->height == b->height && a->wide == b->wide &&
                !a->mask == !b->mask;
    for (uint32_t y = 0; same && y < a->height; y++) {
        uint8_t rows[2][3 * WIDTH] = {{0}};
        for (size_t i = 0; i < 2; i++) {
            ts_image_copy_row(i ? a : b, 0, y, a->width, rows[i]);
            ts_image_mask_row(i ? a : b, 0, y, a->width, rows[i] + (size_t)2 * WIDTH);
        }
        same = memcmp(rows[0], rows[1], sizeof rows[0]) == 0;
    }
    return same;
}

static void check_box(ts_pieces *pieces, const ts_image *held, ts_box box, uint32_t max_side) {
    ts_error error;
    ts_image expected, actual;
    ts_size size = ts_size_reduced(box.width, box.height, max_side);
    REQUIRE(ts_image_resize_box(held, box, size.width, size.height, NULL, &expected, &error) ==
            TS_OK);
    REQUIRE(ts_pieces_read(pieces, box, size, NULL, &actual, &error) == TS_OK);
    CHECK(same_pixels(&expected, &actual));
    ts_image_free(&expected);
    ts_image_free(&actual);
}

static void check_variant(variant kind, ts_reading reading) {
    ts_error error;
    ts_buffer bytes = write_tiff(kind);
    ts_encoded file = {.data = bytes.data, .size = bytes.size, .format = "TIFF"};
    ts_image held;
    ts_image_facts expected, actual = {0};
    ts_raster form = {0};
    ts_tiff *tiff;
    ts_pieces pieces;
    REQUIRE(ts_image_read(bytes.data, bytes.size, &reading, 0, TS_CPU_SCALAR, NULL, &held,
                          &expected, &error) == TS_OK);
    REQUIRE(ts_tiff_open(&file, &form, &tiff, &error) == TS_OK);
    REQUIRE(ts_pieces_start(&pieces, tiff, &form, &reading, TS_CPU_SCALAR, NULL, &actual, &error) ==
            TS_OK);
    CHECK(actual.scale.black == expected.scale.black && actual.scale.white == expected.scale.white);
    CHECK_NEAR(actual.transparent, expected.transparent, 0.02);
    CHECK_NEAR(actual.no_data, expected.no_data, 0.02);
    check_box(&pieces, &held, (ts_box){0, 0, held.width, held.height}, 211);
    /* Within a window, beside it, across tiles, and in the far corner. */
    const ts_box boxes[] = {{3, 5, 60, 50},
                            {40, 9, 60, 40},
                            {200, 120, 77, 150},
                            {held.width - 31, held.height - 29, 31, 29}};
    for (size_t i = 0; i < TS_COUNT(boxes); i++) {
        check_box(&pieces, &held, boxes[i], 0);
        check_box(&pieces, &held, boxes[i], 23);
    }
    ts_pieces_free(&pieces);
    ts_tiff_close(tiff);
    ts_image_free(&held);
    ts_buffer_free(&bytes);
}

static void words_in_tiles(void) {
    check_variant((variant){16, 1, 6, .tiled = true}, (ts_reading){0});
}

static void floats_in_strips(void) {
    check_variant((variant){32, 1, 3, .real = true}, (ts_reading){0});
}

static void a_mask_in_tiles(void) {
    check_variant((variant){16, 2, 1, .tiled = true}, (ts_reading){.alpha = TS_ALPHA_MASKS});
}

int main(void) {
    if (ts_tiff_available()) {
        RUN(words_in_tiles);
        RUN(floats_in_strips);
        RUN(a_mask_in_tiles);
    }
    return check_summary();
}
