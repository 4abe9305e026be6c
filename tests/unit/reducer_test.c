/* Area averaging past the sides that an image can have, and under a mask. */
#include "image/pixels/reduce.h"

#include <string.h>

#include "check.h"

static void a_white_column_of_a_scene_does_not_overflow(void) {
    enum { HEIGHT = 1 << 20, PIECE = 1 << 15 };
    static uint16_t white[PIECE];
    memset(white, 0xFF, sizeof white);
    const ts_image piece = {
        .width = 1, .height = PIECE, .channels = 1, .pixels = white, .wide = true};
    const ts_reduction plan = {.from = {1, HEIGHT}, .to = {1, 3}};
    ts_error error;
    ts_reducer *reducer;
    ts_image result;
    REQUIRE(ts_reducer_new(&plan, &piece, &reducer, &error) == TS_OK);
    for (uint32_t y = 0; y < HEIGHT; y += PIECE)
        CHECK(ts_reducer_add(reducer, &piece, (ts_box){0, 0, 1, PIECE}, 0, y, NULL, &error) ==
              TS_OK);
    ts_reducer_finish(reducer, &result);
    CHECK(memcmp(result.pixels, white, 3 * sizeof *white) == 0);
    ts_image_free(&result);
    ts_reducer_free(reducer);
}

static void a_pixel_is_the_mean_of_its_data_if_that_is_half_of_it(void) {
    uint8_t pixels[] = {10, 20, 30, 40, 99, 70, 80, 99, 99, 99, 200, 99};
    uint8_t mask[] = {1, 1, 1, 1, 0, 1, 1, 0, 0, 0, 1, 0};
    const uint16_t expected[] = {25 * 257, 75 * 257, 50 * 257}; /* the last is the others' mean */
    const ts_image image = {
        .width = 12, .height = 1, .channels = 1, .pixels = pixels, .mask = mask};
    ts_error error;
    ts_image result;
    REQUIRE(ts_image_resize(&image, 3, 1, NULL, &result, &error) == TS_OK);
    CHECK(memcmp(result.pixels, expected, sizeof expected) == 0);
    CHECK(result.mask && memcmp(result.mask, (uint8_t[]){1, 1, 0}, 3) == 0);
    ts_image_free(&result);
}

int main(void) {
    RUN(a_white_column_of_a_scene_does_not_overflow);
    RUN(a_pixel_is_the_mean_of_its_data_if_that_is_half_of_it);
    return check_summary();
}
