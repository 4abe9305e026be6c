/* Windows from one filtering of an image, against their crops and against each other. */
#include <string.h>

#include "base/random.h"
#include "check.h"
#include "embed/regions.h"
#include "feature/windows/vectors.h"

typedef uint8_t (*painter)(uint32_t x, uint32_t y, uint32_t channel);

enum { SIZE = TS_SLICED_TEXTURE_SIZE };

static ts_cpu cpu;

static uint8_t noise(uint32_t x, uint32_t y, uint32_t channel) {
    return (uint8_t)ts_mix(((uint64_t)x << 32 | y) * 3 + channel + 1);
}

static uint8_t cloth(uint32_t x, uint32_t y, uint32_t channel) {
    return (uint8_t)(noise(x, y, 0) / 8 + noise(x / 5, y / 9, channel) / 2 +
                     (3 * x + y) / 11 % 2 * 90);
}

static uint32_t tile_side;

static uint32_t reflected(uint32_t place) {
    return place / tile_side % 2 ? tile_side - 1 - place % tile_side : place % tile_side;
}

/* A tile among its mirror images, which are what its crop is continued by. */
static uint8_t wall(uint32_t x, uint32_t y, uint32_t channel) {
    return cloth(reflected(x), reflected(y), channel);
}

static uint8_t stripes(uint32_t x, uint32_t y, uint32_t channel) {
    (void)y, (void)channel;
    return (x + 1) / 2 % 2 ? 255 : 0;
}

static ts_image paint(painter pixel, uint32_t width, uint32_t height) {
    uint8_t *pixels = malloc((size_t)width * height * 3);
    REQUIRE(pixels);
    for (size_t i = 0; i < (size_t)width * height * 3; i++)
        pixels[i] = pixel((uint32_t)(i / 3 % width), (uint32_t)(i / 3 / width), (uint32_t)(i % 3));
    return (ts_image){
        .width = width, .height = height, .channels = 3, .cpu = cpu, .pixels = pixels};
}

/* The caller frees the vectors, which come row by row. */
static uint8_t *describe(const ts_image *image, ts_window_grid grid, bool invariant, bool color) {
    ts_error error;
    ts_sliced *sliced = ts_sliced_new(cpu);
    uint8_t *out = malloc(grid.across.count * grid.down.count * SIZE);
    REQUIRE(sliced && out);
    REQUIRE(ts_sliced_windows(sliced, image, &grid, invariant, color, NULL,
                              (ts_vector_grid){out, SIZE, grid.across.count * SIZE},
                              &error) == TS_OK);
    ts_sliced_free(sliced);
    return out;
}

static uint8_t *describe_box(const ts_image *image, ts_box box, bool invariant, bool color) {
    return describe(image, (ts_window_grid){{&box.x, 1, box.width}, {&box.y, 1, box.height}},
                    invariant, color);
}

/* Single precision may round a few bytes the other way. */
static void check_equals_crop(const ts_image *image, ts_box box, bool invariant, bool color) {
    ts_error error;
    ts_image crop;
    uint8_t expected[SIZE];
    ts_sliced *sliced = ts_sliced_new(cpu);
    REQUIRE(sliced && ts_image_crop(image, box, &crop, &error) == TS_OK);
    REQUIRE(ts_sliced_texture(sliced, &crop, invariant, color, NULL, expected, &error) == TS_OK);
    uint8_t *actual = describe_box(image, box, invariant, color);
    int distance = 0;
    for (size_t i = 0; i < SIZE; i++)
        distance += abs(actual[i] - expected[i]);
    if (!CHECK(distance <= 8))
        printf("%ux%u on %s is %d away\n", box.width, box.height, ts_cpu_name(cpu), distance);
    free(actual);
    ts_image_free(&crop);
    ts_sliced_free(sliced);
}

static void a_whole_image_is_as_gabor_embed_has_it(void) {
    static const ts_size sizes[] = {{1, 1}, {2, 37}, {17, 3}, {64, 64}, {131, 77}};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        ts_image image = paint(cloth, sizes[i].width, sizes[i].height);
        for (int variant = 0; variant < 4; variant++)
            check_equals_crop(&image, (ts_box){0, 0, image.width, image.height}, variant & 1,
                              variant & 2);
        ts_image_free(&image);
    }
}

/* So no sum, histogram or pair of points takes in anything from outside the window. */
static void a_window_among_its_reflections_is_its_crop(void) {
    for (tile_side = 16; tile_side <= 80; tile_side += 32) {
        ts_image image = paint(wall, 4 * tile_side, 4 * tile_side);
        check_equals_crop(&image, (ts_box){2 * tile_side, 2 * tile_side, tile_side, tile_side},
                          false, true);
        check_equals_crop(&image, (ts_box){tile_side, 3 * tile_side, tile_side, tile_side}, true,
                          false);
        ts_image_free(&image);
    }
}

static void the_largest_window_fits_its_sums(void) {
    ts_image image = paint(stripes, TS_MAX_SHARED_WINDOW, TS_MAX_SHARED_WINDOW);
    check_equals_crop(&image, (ts_box){0, 0, image.width, image.height}, false, true);
    ts_image_free(&image);
}

typedef struct {
    const ts_image *image;
    size_t seen, every;
} sampler;

static ts_status compare_with_window_alone(void *context, const ts_region *region,
                                           ts_error *error) {
    (void)error;
    sampler *self = context;
    const ts_box box = region->box;
    const bool last =
        box.x + box.width == self->image->width && box.y + box.height == self->image->height;
    self->seen++;
    if (self->seen % self->every != 1 && !last)
        return TS_OK;
    const ts_cpu under_test = cpu;
    cpu = TS_CPU_SCALAR;
    uint8_t *alone = describe_box(self->image, box, false, true);
    cpu = under_test;
    if (!CHECK(memcmp(alone, region->vector + TS_HEADER_SIZE, SIZE) == 0))
        printf("%u+%u+%u on %s\n", box.x, box.y, box.width, ts_cpu_name(cpu));
    free(alone);
    return TS_OK;
}

/* The cases have odd and even edges, gaps, several strips, and several bands. */
static void a_window_depends_on_neither_its_neighbours_nor_the_cpu(void) {
    static const struct {
        uint32_t width, height;
        ts_windowing windowing;
    } cases[] = {{256, 224, {64, 32}}, {231, 207, {37, 13}}, {200, 190, {9, 50}},
                 {150, 40, {24, 1}},   {12, 300, {10, 1}},   {1700, 20, {48, 40}}};
    ts_error error;
    ts_options options;
    ts_embed_settings settings;
    ts_options_start(&options);
    ts_options_add(&options, "color=on", 8);
    ts_embed_read_options(TS_EMBED_GABOR, &options, &settings);
    ts_embedder *embedder = ts_embedder_new(cpu);
    REQUIRE(embedder);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        ts_image image = paint(cloth, cases[i].width, cases[i].height);
        const ts_windowing windowing = cases[i].windowing;
        const size_t windows = (size_t)ts_windows_along(windowing, image.width) *
                               ts_windows_along(windowing, image.height);
        sampler sample = {.image = &image, .every = windows / 11 + 2};
        CHECK(ts_embed_regions(embedder, &settings, &image, windowing, NULL,
                               compare_with_window_alone, &sample, &error) == TS_OK);
        CHECK(sample.seen == windows);
        ts_image_free(&image);
    }
    ts_embedder_free(embedder);
}

int main(void) {
    for (cpu = 0; cpu < TS_CPU_COUNT; cpu++) {
        if (!ts_cpu_supported(cpu))
            continue;
        RUN(a_whole_image_is_as_gabor_embed_has_it);
        RUN(a_window_among_its_reflections_is_its_crop);
        RUN(the_largest_window_fits_its_sums);
        RUN(a_window_depends_on_neither_its_neighbours_nor_the_cpu);
    }
    return check_summary();
}
