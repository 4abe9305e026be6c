/* The row readers and reduction, on every CPU path and in every orientation. */
#include <string.h>

#include "base/checksum.h"
#include "base/random.h"
#include "check.h"
#include "image/decode.h"
#include "image/pixels/image.h"

enum { WIDTH = 301, HEIGHT = 37 };

static uint32_t sample_at(uint32_t x, uint32_t y, uint32_t channel) {
    return (uint32_t)(ts_mix(x + 1000 * y + 1000000 * channel) % 256);
}

/* EXIF says where the stored first row and first column lie in the upright picture. */
static size_t stored_index(uint8_t orientation, size_t x, size_t y) {
    size_t from_right = WIDTH - 1 - x, from_bottom = HEIGHT - 1 - y;
    const size_t rows[] = {y, y, from_bottom, from_bottom, x, from_right, from_right, x};
    const size_t columns[] = {x, from_right, from_right, x, y, y, from_bottom, from_bottom};
    return rows[orientation - 1] * (orientation < 5 ? WIDTH : HEIGHT) + columns[orientation - 1];
}

static ts_image make(ts_image form, bool grey) {
    form.width = WIDTH;
    form.height = HEIGHT;
    form.pixels = malloc(ts_image_pixel_size(&form) * WIDTH * HEIGHT);
    REQUIRE(form.pixels);
    for (uint32_t y = 0; y < HEIGHT; y++)
        for (uint32_t x = 0; x < WIDTH; x++)
            for (uint32_t c = 0; c < form.channels; c++) {
                size_t at = stored_index(form.orientation, x, y) * form.channels + c;
                uint32_t value = sample_at(x, y, grey ? 0 : c);
                if (form.wide)
                    ((uint16_t *)form.pixels)[at] = (uint16_t)(257 * value);
                else
                    ((uint8_t *)form.pixels)[at] = (uint8_t)value;
            }
    return form;
}

static const ts_image plain = {.channels = 3, .orientation = 1};

static bool same_rows(const ts_image *a, const ts_image *b) {
    bool same = a->width == b->width && a->height == b->height;
    for (uint32_t y = 0; same && y < a->height; y++) {
        float rows[2][4][WIDTH];
        uint32_t x = y % 9 % a->width, count = a->width - x;
        for (size_t i = 0; i < 2; i++) {
            ts_image_grey_row(i ? a : b, x, y, count, rows[i][0]);
            ts_image_rgb_row(i ? a : b, x, y, count, rows[i][1], rows[i][2], rows[i][3]);
        }
        for (size_t c = 0; c < 4; c++)
            for (size_t i = 0; i < count; i++)
                same &= rows[0][c][i] == rows[1][c][i];
    }
    return same;
}

static void check_form(ts_image form, bool grey, uint32_t max_side) {
    ts_error error;
    ts_image expected = make(plain, grey), actual = make(form, grey);
    CHECK(ts_image_reduce(&expected, max_side, NULL, &error) == TS_OK);
    CHECK(ts_image_reduce(&actual, max_side, NULL, &error) == TS_OK);
    CHECK(same_rows(&expected, &actual));
    ts_image_free(&expected);
    ts_image_free(&actual);
}

static void storage_does_not_show(void) {
    for (ts_cpu cpu = 0; cpu < TS_CPU_COUNT; cpu++)
        for (uint8_t turn = 1; turn <= 8 && ts_cpu_supported(cpu); turn++)
            for (uint32_t variant = 0; variant < 8; variant++) {
                ts_image form = {.channels = variant & 1 ? 1 : 3,
                                 .cpu = cpu,
                                 .wide = variant & 2,
                                 .orientation = turn};
                check_form(form, variant & 1, variant & 4 ? 100 : 0);
            }
}

static void grey_is_luma(void) {
    ts_image image = make(plain, false);
    float row[WIDTH];
    ts_image_grey_row(&image, 0, 5, WIDTH, row);
    for (uint32_t x = 0; x < WIDTH; x++)
        CHECK_NEAR(row[x],
                   0.299 * sample_at(x, 5, 0) + 0.587 * sample_at(x, 5, 1) +
                       0.114 * sample_at(x, 5, 2),
                   1e-4);
    ts_image_free(&image);
}

static double overlap(uint32_t old, uint32_t old_count, uint32_t new, uint32_t new_count) {
    double scale = (double)old_count / new_count;
    return fmax(0, fmin(old + 1, (new + 1) * scale) - fmax(old, new *scale)) / scale;
}

static void reduction_averages_areas(void) {
    static const uint32_t sizes[][2] = {{1, 1}, {7, 1}, {43, 5}, {100, 12}, {300, 37}};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        ts_error error;
        ts_image image = make(plain, true);
        REQUIRE(ts_image_reduce(&image, sizes[i][0], NULL, &error) == TS_OK);
        REQUIRE(image.width == sizes[i][0] && image.height == sizes[i][1]);
        float row[WIDTH];
        ts_image_grey_row(&image, 0, image.height / 2, image.width, row);
        for (uint32_t to = 0; to < image.width; to += 7) {
            double mean = 0;
            for (uint32_t y = 0; y < HEIGHT; y++)
                for (uint32_t x = 0; x < WIDTH; x++)
                    mean += sample_at(x, y, 0) * overlap(x, WIDTH, to, image.width) *
                            overlap(y, HEIGHT, image.height / 2, image.height);
            CHECK_NEAR(row[to], mean, 0.51 / 257);
        }
        ts_image_free(&image);
    }
}

static void the_longest_white_column_does_not_overflow(void) {
    ts_error error;
    ts_image image = {.width = 1, .height = TS_MAX_SIDE, .channels = 1, .wide = true};
    image.pixels = malloc(sizeof(uint16_t) * TS_MAX_SIDE);
    REQUIRE(image.pixels);
    memset(image.pixels, 0xFF, sizeof(uint16_t) * TS_MAX_SIDE);
    for (uint32_t side = TS_MAX_SIDE - 1; side > 0; side /= TS_MAX_SIDE - 1) {
        float last;
        REQUIRE(ts_image_reduce(&image, side, NULL, &error) == TS_OK);
        ts_image_grey_row(&image, 0, side - 1, 1, &last);
        CHECK(last == 255);
    }
    ts_image_free(&image);
}

static bool always(void *context) {
    (void)context;
    return true;
}

static void reduction_can_be_interrupted(void) {
    ts_error error;
    ts_image image = make((ts_image){.channels = 1, .orientation = 6}, true);
    CHECK(ts_image_reduce(&image, 200, &(ts_cancel){always, NULL}, &error) == TS_INTERRUPTED);
    CHECK(image.width == WIDTH);
    ts_image_free(&image);
}

/* A grey JPEG with one-bit codes, in which each byte of zeros is four flat blocks. */
static void jpeg_decoding_can_be_interrupted(void) {
    static const char tables[] = "\xFF\xC0\0\x0B\x08\x20\0\x20\0\1\1\x11\0"
                                 "\xFF\xC4\0\x26\0\1\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
                                 "\x10\1\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
                                 "\xFF\xDA\0\x08\1\1\0\0\x3F\0";
    static const uint8_t start[71] = {0xFF, 0xD8, 0xFF, 0xDB, 0, 67};
    size_t size = sizeof start + sizeof tables + (1 << 18) + 2;
    uint8_t *file = calloc(size, 1);
    REQUIRE(file);
    memcpy(file, start, sizeof start);
    memcpy(file + sizeof start, tables, sizeof tables);
    file[size - 2] = 0xFF;
    file[size - 1] = 0xD9;
    ts_error error;
    ts_image image;
    CHECK(ts_image_decode(file, size, TS_CPU_SCALAR, &(ts_cancel){always, NULL}, &image, &error) ==
          TS_INTERRUPTED);
    free(file);
}

/* The values for 0xFF bytes are zlib's. */
static void checksums(void) {
    uint8_t ones[10001];
    memset(ones, 0xFF, sizeof ones);
    CHECK(ts_crc32((const uint8_t *)"123456789", 9) == 0xCBF43926);
    CHECK(ts_crc32(ones, sizeof ones) == 0x81A240C4);
    CHECK(ts_adler32(ones, sizeof ones) == 0xA25CEC2A);
}

int main(void) {
    RUN(storage_does_not_show);
    RUN(grey_is_luma);
    RUN(reduction_averages_areas);
    RUN(the_longest_white_column_does_not_overflow);
    RUN(reduction_can_be_interrupted);
    RUN(jpeg_decoding_can_be_interrupted);
    RUN(checksums);
    return check_summary();
}
