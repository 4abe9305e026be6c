/* The default descriptors: their frozen bytes on every CPU path, and what those bytes mean. */
#include <string.h>

#include "base/maths.h"
#include "base/random.h"
#include "check.h"
#include "feature/sliced/bands.h"
#include "feature/sliced/measures.h"
#include "feature/sliced/sliced.h"
#include "feature/sliced/totals.h"

typedef uint8_t (*painter)(uint32_t x, uint32_t y, uint32_t channel);
typedef struct {
    uint8_t bytes[TS_SLICED_TEXTURE_SIZE];
} vector;

enum { PLAIN, INVARIANT, COLOR, BOTH, COLOR_ALONE, VARIANTS };

static ts_cpu cpu; /* the path under test */

static uint8_t noise(uint32_t x, uint32_t y, uint32_t channel) {
    return (uint8_t)ts_mix(((uint64_t)x << 32 | y) * 3 + channel + 1);
}

/* Grain on blotches on slanting stripes, so that every level has something to measure. */
static uint8_t cloth(uint32_t x, uint32_t y, uint32_t channel) {
    return (uint8_t)(noise(x, y, 0) / 8 + noise(x / 5, y / 9, channel) / 2 +
                     (3 * x + y) / 11 % 2 * 90);
}

static uint8_t faint(uint32_t x, uint32_t y, uint32_t channel) {
    return cloth(x, y, channel) / 64;
}

/* Black and white alone drive the 16-bit arithmetic hardest. */
static uint8_t harsh(uint32_t x, uint32_t y, uint32_t channel) {
    uint32_t patch = noise(x / 24, y / 24, 0);
    uint32_t wave = (x * (patch & 3) + y * (patch >> 2 & 3)) / (1 + (patch >> 4 & 3));
    return (patch >> 6 ? wave : noise(x, y, channel)) % 2 ? 255 : 0;
}

static uint8_t flat(uint32_t x, uint32_t y, uint32_t channel) {
    (void)x, (void)y;
    return (uint8_t)(200 - 70 * channel);
}

static ts_image paint(painter pixel, uint32_t width, uint32_t height, uint32_t channels) {
    uint8_t *pixels = malloc((size_t)width * height * channels);
    REQUIRE(pixels);
    uint8_t *next = pixels;
    for (uint32_t y = 0; y < height; y++)
        for (uint32_t x = 0; x < width; x++)
            for (uint32_t channel = 0; channel < channels; channel++)
                *next++ = pixel(x, y, channel);
    return (ts_image){
        .width = width, .height = height, .channels = channels, .cpu = cpu, .pixels = pixels};
}

static ts_status try_embed(const ts_image *image, int variant, const ts_cancel *cancel,
                           vector *out) {
    ts_sliced *sliced = ts_sliced_new(cpu);
    REQUIRE(sliced);
    ts_error error;
    ts_status status = variant == COLOR_ALONE
                           ? ts_sliced_color(sliced, image, cancel, out->bytes, &error)
                           : ts_sliced_texture(sliced, image, variant & INVARIANT, variant & COLOR,
                                               cancel, out->bytes, &error);
    ts_sliced_free(sliced);
    return status;
}

/* Frees the image. */
static vector embed(ts_image image, int variant) {
    vector out = {{0}};
    CHECK(try_embed(&image, variant, NULL, &out) == TS_OK);
    ts_image_free(&image);
    return out;
}

/* Frees the image. */
static ts_texture_measures measure(ts_image image) {
    ts_band bands[TS_BANDS];
    ts_bands_design(bands);
    ts_texture_measures out;
    ts_error error;
    REQUIRE(ts_measure_texture(TS_PATH_SELECT(ts_sliced_kernels, cpu), bands, &image, NULL, &out,
                               &error) == TS_OK);
    ts_image_free(&image);
    return out;
}

static int distance(vector a, vector b) {
    int sum = 0;
    for (size_t i = 0; i < sizeof a.bytes; i++)
        sum += abs(a.bytes[i] - b.bytes[i]);
    return sum;
}

static uint64_t hash_variants(uint64_t hash, ts_image image, int first, int last) {
    for (int variant = first; variant <= last; variant++) {
        vector out = {{0}};
        CHECK(try_embed(&image, variant, NULL, &out) == TS_OK);
        for (size_t i = 0; i < sizeof out.bytes; i++)
            hash = ts_hash_step(hash, out.bytes[i]);
    }
    ts_image_free(&image);
    return hash;
}

static void check_hash(uint64_t actual, uint64_t expected) {
    if (!CHECK(actual == expected))
        printf("%s gives 0x%016llX, not 0x%016llX\n", ts_cpu_name(cpu), (unsigned long long)actual,
               (unsigned long long)expected);
}

/* Users have stored these bytes. A failure here is never a reason to change a hash. */
static void bytes_are_frozen(void) {
    static const struct {
        painter pixel;
        uint32_t width, height, channels;
        uint64_t hash;
    } goldens[] = {
        {cloth, 1, 1, 3, 0x9930A0329ED7082B},     {cloth, 1, 300, 1, 0x112660578B4400DB},
        {cloth, 300, 1, 3, 0xDB43F4AE060EEC9F},   {cloth, 128, 128, 1, 0xBEAA63A8E3007CF8},
        {cloth, 257, 131, 3, 0x6D76B4E9E72CBFFD}, {noise, 63, 65, 3, 0xF52E13DF94E59279},
        {faint, 100, 75, 1, 0x3FE119DA78F4DF6C},  {harsh, 240, 144, 1, 0xBC67A7E418EAE994},
        {harsh, 97, 96, 3, 0x0612FD0FFEDEDC0D},   {flat, 40, 30, 3, 0x98DB0CD9B7F7F62A},
    };
    for (size_t i = 0; i < sizeof goldens / sizeof *goldens; i++) {
        ts_image image =
            paint(goldens[i].pixel, goldens[i].width, goldens[i].height, goldens[i].channels);
        check_hash(hash_variants(0, image, PLAIN, COLOR_ALONE), goldens[i].hash);
    }
}

/* Every remainder of the vector width and of the ring of rows, and the longest sides. */
static void bytes_are_frozen_at_awkward_sizes(void) {
    uint64_t hash = 0;
    for (uint32_t side = 1; side <= 70; side++) {
        hash = hash_variants(hash, paint(cloth, side, 1 + side % 19, 3), COLOR, COLOR);
        hash = hash_variants(hash, paint(cloth, 1 + side % 5, side, 1), PLAIN, PLAIN);
    }
    check_hash(hash, 0x3E4FD7888FA33777);
    check_hash(hash_variants(0, paint(harsh, TS_MAX_SIDE, 3, 1), COLOR, COLOR), 0x102E3242470E817F);
    check_hash(hash_variants(0, paint(harsh, 1, TS_MAX_SIDE, 1), PLAIN, PLAIN), 0xC23420AE5733DAE6);
}

/* A border that leaked, or a lane past the end of a row, would depend on the size. */
static void a_flat_image_is_the_same_at_any_size(void) {
    for (int variant = 0; variant < VARIANTS; variant++) {
        vector usual = embed(paint(flat, 64, 64, 3), variant);
        CHECK(distance(usual, embed(paint(flat, 1, 1, 3), variant)) == 0);
        CHECK(distance(usual, embed(paint(flat, 131, 7, 3), variant)) == 0);
    }
}

static uint8_t reflected_cloth(uint32_t x, uint32_t y, uint32_t channel) {
    return cloth(x / 64 % 2 ? 63 - x % 64 : x % 64, y / 64 % 2 ? 63 - y % 64 : y % 64, channel);
}

static uint8_t upright_stripes(uint32_t x, uint32_t y, uint32_t channel) {
    (void)y, (void)channel;
    return (x + 1) / 2 % 2 ? 255 : 0;
}

/* These stripes are their own mirror image, so the border must look just like the inside. */
static void borders_and_size_leave_no_trace(void) {
    vector small = embed(paint(upright_stripes, 128, 128, 1), PLAIN);
    CHECK(distance(small, embed(paint(upright_stripes, 512, 256, 1), PLAIN)) < 64);
}

/* Frees the image. */
static ts_texture_totals total(ts_image image) {
    ts_band bands[TS_BANDS];
    ts_bands_design(bands);
    ts_texture_totals totals;
    ts_error error;
    REQUIRE(ts_total_texture(TS_PATH_SELECT(ts_sliced_kernels, cpu), bands, &image, NULL, &totals,
                             &error) == TS_OK);
    ts_image_free(&image);
    return totals;
}

/* Every row of points is the same, so a tall image's sums are a multiple of one row's. The image is
 * four vectors of points wide on the path under test, which takes each of its lanes past 2^31. */
static void sums_outgrow_32_bits(void) {
    static const uint32_t lanes[TS_CPU_COUNT] = {
        [TS_CPU_SCALAR] = 8, [TS_CPU_NEON] = 8, [TS_CPU_AVX2] = 16, [TS_CPU_AVX512] = 32};
    enum { ROWS = 28000 }; /* of points */
    const uint32_t width = 2 * 4 * lanes[cpu];
    const int64_t row = total(paint(upright_stripes, width, 2, 1)).levels[0].sums[TS_SUM_MAGNITUDE];
    CHECK(row * ROWS / (lanes[cpu] / 2) > INT32_MAX);
    ts_image tall = paint(upright_stripes, width, 1, 1);
    uint8_t *pixels = realloc(tall.pixels, (size_t)width * 2 * ROWS);
    REQUIRE(pixels);
    for (tall.pixels = pixels; tall.height < 2 * ROWS; tall.height++)
        memcpy(pixels + (size_t)tall.height * width, pixels, width);
    CHECK(total(tall).levels[0].sums[TS_SUM_MAGNITUDE] == row * ROWS);
}

static uint32_t data_columns; /* the masked images hold data left of this */

static uint8_t cloth_beside_stripes(uint32_t x, uint32_t y, uint32_t channel) {
    return x < data_columns + 48 ? cloth(x, y, channel) : upright_stripes(x, y, channel);
}

static ts_image masked(ts_image image) {
    image.mask = malloc((size_t)image.width * image.height);
    REQUIRE(image.mask);
    for (size_t i = 0; i < (size_t)image.width * image.height; i++)
        image.mask[i] = i % image.width < data_columns;
    return image;
}

static void a_mask_of_all_or_nothing_changes_nothing(void) {
    for (data_columns = 0; data_columns <= 75; data_columns += 75)
        for (int variant = COLOR; variant <= COLOR_ALONE; variant += COLOR_ALONE - COLOR)
            CHECK(distance(embed(masked(paint(cloth, 75, 51, 3)), variant),
                           embed(paint(cloth, 75, 51, 3), variant)) == 0);
}

/* The stripes lie beyond the reach of the filters at the points that count. */
static void masked_pixels_do_not_count(void) {
    data_columns = 128;
    const vector part = embed(masked(paint(cloth_beside_stripes, 300, 96, 3)), COLOR);
    CHECK(distance(part, embed(masked(paint(cloth, 300, 96, 3)), COLOR)) == 0);
    CHECK(distance(part, embed(paint(cloth, 128, 96, 3), COLOR)) < 900);
    CHECK(distance(embed(masked(paint(cloth, 300, 96, 3)), COLOR_ALONE),
                   embed(paint(cloth, 128, 96, 3), COLOR_ALONE)) == 0);
}

/* The last point before the mask's edge has only 26/32 of its surroundings on data. */
static void a_mask_keeps_the_points_whose_filters_lie_on_data(void) {
    data_columns = 40;
    const ts_level_totals level = total(masked(paint(cloth, 90, 20, 1))).levels[0];
    const size_t columns = 19, rows = 10;
    CHECK(level.points == columns * rows);
    CHECK(level.pairs[2] == (columns - 4) * rows + (rows - 4) * columns);
    data_columns = 1;
    CHECK(total(masked(paint(cloth, 90, 20, 1))).levels[TS_LEVELS - 1].points == 2);
    CHECK(distance(embed(masked(paint(flat, 90, 20, 3)), BOTH),
                   embed(paint(flat, 8, 8, 3), BOTH)) == 0);
}

/* The mirrored border of a tile is what a wall of its reflections really holds there. */
static void borders_are_mirrors(void) {
    ts_texture_measures tile = measure(paint(cloth, 64, 64, 1));
    ts_texture_measures wall = measure(paint(reflected_cloth, 128, 128, 1));
    for (size_t q = 0; q < TS_QUANTILES; q++) {
        CHECK_NEAR(tile.isotropic[q], wall.isotropic[q], 1e-9);
        size_t energy = TS_QUANTILES + 3 * TS_BANDS + q;
        CHECK_NEAR(tile.isotropic[energy], wall.isotropic[energy], 0.05);
    }
}

static void turning_matters_only_by_default(void) {
    vector other = embed(paint(noise, 128, 96, 3), INVARIANT);
    vector invariant = embed(paint(cloth, 128, 96, 3), INVARIANT);
    CHECK(distance(invariant, other) > 5000);
    for (uint8_t orientation = 2; orientation <= 8; orientation++) {
        vector turned[VARIANTS];
        for (int variant = 0; variant < VARIANTS; variant++) {
            ts_image image = paint(cloth, 128, 96, 3);
            image.orientation = orientation;
            if (ts_orientation_transposes(orientation))
                image.width = 96, image.height = 128;
            turned[variant] = embed(image, variant);
        }
        CHECK(distance(turned[INVARIANT], invariant) < 250);
        CHECK(distance(turned[BOTH], embed(paint(cloth, 128, 96, 3), BOTH)) < 250);
        CHECK(distance(turned[COLOR_ALONE], embed(paint(cloth, 128, 96, 3), COLOR_ALONE)) < 5);
        if (ts_orientation_transposes(orientation))
            CHECK(distance(turned[PLAIN], embed(paint(cloth, 128, 96, 3), PLAIN)) > 1500);
    }
}

/* The main band's frequency, at 45 degrees, with an amplitude of 100. */
static uint8_t grating(uint32_t x, uint32_t y, uint32_t channel) {
    (void)channel;
    return (uint8_t)(128.5 + 100 * ts_cos_turns(0.276 * sqrt(0.5) * (x + y)));
}

static void a_grating_excites_its_own_filter(void) {
    const ts_texture_totals totals = total(paint(grating, 256, 256, 1));
    const int64_t *sums = totals.levels[0].sums + TS_SUM_MAGNITUDE;
    CHECK_NEAR((double)sums[2] / (128 * 128) / 128, 100.0 / 2, 1.5);
    CHECK(sums[6] < sums[2] / 20);
    CHECK_NEAR((double)sums[1] / (double)sums[3], 1, 0.01);
}

static uint8_t black_and_white(uint32_t x, uint32_t y, uint32_t channel) {
    (void)y, (void)channel;
    return x < 50 ? 0 : 255;
}

static void color_quantiles_are_those_of_the_pixels(void) {
    vector halves = embed(paint(black_and_white, 100, 10, 3), COLOR_ALONE);
    static const uint8_t lightness[TS_QUANTILES] = {26, 26, 26, 26, 128, 230, 230, 230, 230};
    const size_t lightness_slice = 8;
    CHECK(memcmp(halves.bytes + lightness_slice * TS_QUANTILES, lightness, TS_QUANTILES) == 0);
    for (size_t cell = 0; cell < TS_COLOR_CELLS; cell++)
        CHECK(halves.bytes[TS_COLOR_QUANTILES + cell] == (cell == 12 || cell == 62 ? 180 : 0));
}

static bool after_some_polls(void *polls_left) {
    return --*(int *)polls_left < 0;
}

static void long_work_can_be_cancelled(void) {
    ts_image image = paint(flat, 700, 800, 1);
    for (int variant = 0; variant < VARIANTS; variant++) {
        int polls_left = 1;
        vector out;
        CHECK(try_embed(&image, variant, &(ts_cancel){after_some_polls, &polls_left}, &out) ==
              TS_INTERRUPTED);
    }
    ts_image_free(&image);
}

int main(void) {
    ts_cpu widest = TS_CPU_SCALAR;
    for (cpu = 0; cpu < TS_CPU_COUNT; cpu++) {
        if (!ts_cpu_supported(cpu))
            continue;
        widest = cpu;
        RUN(bytes_are_frozen);
        RUN(bytes_are_frozen_at_awkward_sizes);
        RUN(sums_outgrow_32_bits);
        RUN(masked_pixels_do_not_count);
    }
    cpu = widest;
    RUN(a_flat_image_is_the_same_at_any_size);
    RUN(borders_and_size_leave_no_trace);
    RUN(borders_are_mirrors);
    RUN(a_mask_of_all_or_nothing_changes_nothing);
    RUN(a_mask_keeps_the_points_whose_filters_lie_on_data);
    RUN(turning_matters_only_by_default);
    RUN(a_grating_excites_its_own_filter);
    RUN(color_quantiles_are_those_of_the_pixels);
    RUN(long_work_can_be_cancelled);
    return check_summary();
}
