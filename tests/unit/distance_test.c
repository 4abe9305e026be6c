/* The distance kernels on every CPU path, and the metrics' axioms. */
#include "base/random.h"
#include "check.h"
#include "vector/distance.h"

static void check_kernels(const ts_distance_kernels *kernels) {
    enum { LONGEST = 300 };
    uint8_t bytes[2][LONGEST + 1];
    uint8_t floats[2][4 * LONGEST + 1];
    ts_random random = ts_random_start(1, 0);
    uint32_t byte_sum = 0;
    uint32_t bit_sum = 0;
    double float_sum = 0;
    for (size_t i = 0; i < LONGEST; i++) {
        /* One byte in, so that nothing is aligned. */
        for (int side = 0; side < 2; side++) {
            bytes[side][1 + i] = (uint8_t)ts_random_next(&random);
            ts_store_f32(floats[side] + 1 + 4 * i, (float)ts_random_cauchy(&random));
        }
        byte_sum += (uint32_t)abs(bytes[0][1 + i] - bytes[1][1 + i]);
        for (int bit = 0; bit < 8; bit++)
            bit_sum += (bytes[0][1 + i] ^ bytes[1][1 + i]) >> bit & 1;
        float_sum +=
            fabs((double)ts_load_f32(floats[0] + 1 + 4 * i) - ts_load_f32(floats[1] + 1 + 4 * i));
        double l1 = kernels->l1_f32(floats[0] + 1, floats[1] + 1, i + 1);
        CHECK(kernels->l1_u8(bytes[0] + 1, bytes[1] + 1, i + 1) == byte_sum);
        CHECK(kernels->differing_bits(bytes[0] + 1, bytes[1] + 1, i + 1) == bit_sum);
        CHECK_NEAR(l1, float_sum, 1e-13 * float_sum);
        CHECK(l1 == ts_distances_scalar.l1_f32(floats[0] + 1, floats[1] + 1, i + 1));
    }
    static uint8_t black[TS_MAX_VALUES];
    static uint8_t white[TS_MAX_VALUES];
    memset(white, 255, sizeof white);
    CHECK(kernels->l1_u8(black, white, TS_MAX_VALUES) == 255U * TS_MAX_VALUES);
}

static void every_path_gives_the_plain_sums(void) {
    for (ts_cpu cpu = TS_CPU_SCALAR; cpu < TS_CPU_COUNT; cpu++)
        if (ts_cpu_supported(cpu))
            check_kernels(TS_PATH_SELECT(ts_distances, cpu));
}

static void the_cap_limits_the_path(void) {
    ts_cpu cpu;
    ts_error error;
    for (ts_cpu cap = TS_CPU_SCALAR; cap < TS_CPU_COUNT; cap++) {
        CHECK(ts_cpu_choose(ts_cpu_name(cap), &cpu, &error) == TS_OK);
        CHECK(ts_cpu_supported(cpu) && (ts_cpu_supported(cap) ? cpu == cap : cpu < cap));
    }
    CHECK(ts_cpu_choose("sse9", &cpu, &error) == TS_INVALID && strstr(error.message, "avx2"));
}

/* Few distinct values, so that ties and shared sparse keys are common. */
static ts_vector random_vector(ts_element element, ts_random *random, ts_buffer *storage) {
    enum { COUNT = 16 };
    ts_kind kind = {element, TS_USER, element == TS_SPARSE ? 0 : COUNT, 0};
    ts_error error;
    ts_vector vector;
    REQUIRE(ts_vector_create(&kind, COUNT, storage, &error) == TS_OK);
    uint8_t *payload = storage->data + TS_HEADER_SIZE;
    for (size_t i = 0; i < COUNT; i++) {
        uint8_t value = (uint8_t)ts_random_below(random, 4);
        if (element == TS_U8) {
            payload[i] = value;
        } else if (element == TS_BITS) {
            payload[i / 8] |= (uint8_t)((value & 1) << i % 8);
        } else if (element == TS_F32) {
            ts_store_f32(payload + 4 * i, (float)value / 3);
        } else {
            ts_store_u64(payload + TS_SPARSE_ENTRY_SIZE * i, 2 * i + ts_random_below(random, 2));
            ts_store_f32(payload + TS_SPARSE_ENTRY_SIZE * i + 8, (float)value + 1);
        }
    }
    REQUIRE(ts_vector_parse(storage->data, storage->size, &vector, &error) == TS_OK);
    return vector;
}

/* 1 - cos is not a metric, but the chord between the directions, its root, is. */
static double measure(const char *name, const ts_vector *a, const ts_vector *b) {
    ts_metric metric;
    ts_error error;
    double distance;
    REQUIRE(ts_metric_parse((ts_span){name, strlen(name)}, &metric, &error) == TS_OK);
    REQUIRE(ts_distance(&ts_distances_scalar, a, b, &metric, &distance, &error) == TS_OK);
    return metric.name == TS_COSINE ? sqrt(2 * distance) : distance;
}

static void metrics_obey_their_axioms(void) {
    static const char *const names[] = {"l1",      "l2",          "cosine",       "hamming",
                                        "jaccard", "minkowski:3", "minkowski:1.5"};
    ts_random random = ts_random_start(2, 0);
    ts_buffer storage[3] = {{0}};
    for (int trial = 0; trial < 1000; trial++) {
        ts_element element = (ts_element)(TS_U8 + trial % 4);
        ts_vector a = random_vector(element, &random, &storage[0]);
        ts_vector b = random_vector(element, &random, &storage[1]);
        ts_vector c = random_vector(element, &random, &storage[2]);
        for (size_t i = 0; i < TS_COUNT(names); i++) {
            double ab = measure(names[i], &a, &b);
            CHECK(measure(names[i], &a, &a) == 0);
            CHECK((ab > 0) == (memcmp(a.payload, b.payload, a.size) != 0));
            CHECK(ab == measure(names[i], &b, &a));
            CHECK(ab <= measure(names[i], &a, &c) + measure(names[i], &c, &b) + 1e-12);
        }
    }
    for (int i = 0; i < 3; i++)
        ts_buffer_free(&storage[i]);
}

int main(void) {
    RUN(every_path_gives_the_plain_sums);
    RUN(the_cap_limits_the_path);
    RUN(metrics_obey_their_axioms);
    return check_summary();
}
