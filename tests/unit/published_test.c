/* The published descriptors: their golden vectors, on every CPU path and at awkward sizes. */
#include <inttypes.h>

#include "base/random.h"
#include "check.h"
#include "embed/embed.h"

typedef struct {
    ts_embed_function function;
    const char *options;
    uint64_t golden; /* a hash of the vectors of all the images; stored vectors depend on it */
} method;

static const method methods[] = {
    {TS_EMBED_FEATURES, "", 0xE237EF2AA14FD876},
    {TS_EMBED_FEATURES, "scales=5, max_side=0", 0x68329E96A8230B20},
    {TS_EMBED_GABOR, "method=quadtree", 0x399FCC26FC173FDA},
    {TS_EMBED_GABOR, "method=moments", 0xE3ED3C8B0C6E5B1E},
    {TS_EMBED_LBP, "method=basic", 0x7FB5132C969640AF},
    {TS_EMBED_LBP, "", 0xE59507A2D9D4C44B},
    {TS_EMBED_COLOR, "method=quadrants", 0x28C756C385D98644},
    {TS_EMBED_COLOR, "method=rgb, bins=5", 0x5EBA0E562FAE5D6D},
};

static const uint32_t sizes[][2] = {{1, 1}, {2, 1}, {1, 9}, {7, 6}, {33, 41}, {3, 131}, {530, 5}};

static ts_error error;

/* Diagonal ramps under noise, as a PPM file. */
static ts_buffer draw(uint32_t width, uint32_t height) {
    ts_buffer file = {0};
    char header[40];
    ts_random random = ts_random_start(width, height);
    (void)snprintf(header, sizeof header, "P6 %u %u 255\n", width, height);
    REQUIRE(ts_buffer_append_text(&file, header, &error) == TS_OK);
    for (uint32_t i = 0; i < 3 * width * height; i++) {
        uint32_t ramp = (i / 3 % width * (17 + i % 3) + i / 3 / width * 9) % 192;
        uint8_t sample = (uint8_t)(ramp + ts_random_below(&random, 64));
        REQUIRE(ts_buffer_append(&file, &sample, 1, &error) == TS_OK);
    }
    return file;
}

static ts_status embed(const method *how, ts_cpu cpu, const uint32_t size[2],
                       const ts_cancel *cancel, uint64_t *hash) {
    ts_options options;
    ts_embed_settings settings;
    ts_options_start(&options);
    ts_options_add(&options, how->options, strlen(how->options));
    ts_embed_read_options(how->function, &options, &settings);
    REQUIRE(ts_options_finish(&options, &error) == TS_OK);

    ts_buffer file = draw(size[0], size[1]);
    ts_embedder *embedder = ts_embedder_new(cpu);
    ts_embedding out = {0};
    REQUIRE(embedder);
    ts_status status = ts_embed(embedder, &settings, file.data, file.size, cancel, &out, &error);
    if (status == TS_OK) {
        ts_vector vector;
        ts_kind promised = ts_embed_kind(&settings);
        REQUIRE(ts_vector_parse(out.vector.data, out.vector.size, &vector, &error) == TS_OK);
        CHECK(ts_kind_equal(&vector.kind, &promised));
        for (size_t i = 0; i < out.vector.size; i++)
            *hash = ts_hash_step(*hash, out.vector.data[i]);
    }
    ts_buffer_free(&out.vector);
    ts_embedder_free(embedder);
    ts_buffer_free(&file);
    return status;
}

static void every_path_gives_the_golden_vectors(void) {
    for (const method *how = methods; how < methods + TS_COUNT(methods); how++) {
        for (ts_cpu cpu = TS_CPU_SCALAR; cpu < TS_CPU_COUNT; cpu++) {
            if (!ts_cpu_supported(cpu))
                continue;
            uint64_t hash = 0;
            for (size_t i = 0; i < TS_COUNT(sizes); i++)
                CHECK(embed(how, cpu, sizes[i], NULL, &hash) == TS_OK);
            if (!CHECK(hash == how->golden))
                printf("'%s' on %s gives 0x%016" PRIX64 "\n", how->options, ts_cpu_name(cpu), hash);
        }
    }
}

typedef struct {
    int polls, allowed;
} patience;

static bool has_run_out(void *context) {
    patience *left = context;
    return ++left->polls > left->allowed;
}

static void every_method_stops_at_any_poll(void) {
    for (const method *how = methods; how < methods + TS_COUNT(methods); how++) {
        ts_status status = TS_INTERRUPTED;
        patience left = {0, -1};
        while (status == TS_INTERRUPTED) {
            uint64_t hash = 0;
            left = (patience){0, left.allowed + 1};
            status = embed(how, TS_CPU_SCALAR, sizes[2], &(ts_cancel){has_run_out, &left}, &hash);
            CHECK(status == (left.polls > left.allowed ? TS_INTERRUPTED : TS_OK));
        }
        CHECK(left.allowed > 0);
    }
}

int main(void) {
    RUN(every_path_gives_the_golden_vectors);
    RUN(every_method_stops_at_any_poll);
    return check_summary();
}
