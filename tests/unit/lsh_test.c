/* The hash families against their formulas, and the order of probes. */
#include <string.h>

#include "base/maths.h"
#include "base/random.h"
#include "check.h"
#include "lsh/hasher.h"
#include "lsh/sketch.h"

enum { LENGTH = 24, TRIALS = 20 * TS_LSH_MAX_TABLES };

static ts_error error;

typedef struct {
    ts_buffer bytes;
    ts_vector view;
} owned_vector;

/* A sparse vector has the same values under scattered keys. */
static owned_vector make_vector(ts_element element, const float *values, uint32_t count) {
    owned_vector made = {0};
    ts_kind kind = {element, TS_USER, element == TS_SPARSE ? 0 : count, 0};
    REQUIRE(ts_vector_create(&kind, count, &made.bytes, &error) == TS_OK);
    uint8_t *payload = made.bytes.data + TS_HEADER_SIZE;
    for (size_t i = 0; i < count; i++) {
        if (element == TS_SPARSE) {
            ts_store_u64(payload + i * TS_SPARSE_ENTRY_SIZE, i << 40 | i);
            ts_store_f32(payload + i * TS_SPARSE_ENTRY_SIZE + 8, values[i]);
        } else if (element == TS_BITS) {
            payload[i / 8] |= (uint8_t)((values[i] > 0) << (7 - i % 8));
        } else {
            ts_store_f32(payload + 4 * i, values[i]);
        }
    }
    REQUIRE(ts_vector_parse(made.bytes.data, made.bytes.size, &made.view, &error) == TS_OK);
    return made;
}

static ts_hasher *make_hasher(const char *text, uint64_t seed, const ts_kind *kind) {
    ts_options options;
    ts_lsh_settings settings;
    ts_hasher *hasher;
    ts_options_start(&options);
    ts_options_add(&options, text, strlen(text));
    ts_lsh_read_options(&options, &settings);
    REQUIRE(ts_options_finish(&options, &error) == TS_OK);
    settings.seed = seed;
    REQUIRE(ts_hasher_new(&settings, kind, &hasher, &error) == TS_OK);
    return hasher;
}

typedef struct {
    ts_element element;
    float a[LENGTH], b[LENGTH];
} pair;

/* Values from 0 to 4, of which the first `differing` are drawn apart. */
static pair random_pair(ts_element element, uint64_t seed, size_t differing) {
    ts_random random = ts_random_start(seed, 0);
    pair made = {.element = element};
    for (size_t i = 0; i < LENGTH; i++) {
        made.a[i] = (float)ts_random_below(&random, 5);
        made.b[i] = i < differing
                        ? (float)((int)(made.a[i] + 1 + (float)ts_random_below(&random, 4)) % 5)
                        : made.a[i];
    }
    return made;
}

static double norm_of_difference(const pair *of, double power) {
    double sum = 0;
    for (size_t i = 0; i < LENGTH; i++)
        sum += pow(fabs((double)of->a[i] - of->b[i]), power);
    return pow(sum, 1 / power);
}

static bool is_probed(ts_hasher *hasher, uint32_t table, size_t probes, uint32_t bucket) {
    uint32_t buckets[TS_LSH_MAX_PROBES];
    size_t count;
    REQUIRE(ts_hasher_probes(hasher, table, probes, buckets, &count, &error) == TS_OK);
    for (size_t i = 0; i < count; i++)
        if (buckets[i] == bucket)
            return true;
    return false;
}

/* The share of groups of `tables` tables in which a's probes find b. */
static double found_rate(const pair *of, const char *options, uint32_t tables, size_t probes) {
    owned_vector a = make_vector(of->element, of->a, LENGTH);
    owned_vector b = make_vector(of->element, of->b, LENGTH);
    int found = 0;
    for (uint64_t seed = 0; seed < TRIALS / TS_LSH_MAX_TABLES; seed++) {
        ts_hasher *hasher = make_hasher(options, seed, &a.view.kind);
        uint32_t buckets[TS_LSH_MAX_TABLES];
        ts_hasher_load(hasher, &b.view);
        for (uint32_t table = 0; table < TS_LSH_MAX_TABLES; table++)
            REQUIRE(ts_hasher_bucket(hasher, table, &buckets[table], &error) == TS_OK);
        ts_hasher_load(hasher, &a.view);
        for (uint32_t first = 0; first < TS_LSH_MAX_TABLES; first += tables) {
            bool any = false;
            for (uint32_t table = first; table < first + tables; table++)
                any |= is_probed(hasher, table, probes, buckets[table]);
            found += any;
        }
        ts_hasher_free(hasher);
    }
    ts_buffer_free(&a.bytes);
    ts_buffer_free(&b.bytes);
    return (double)found * tables / TRIALS;
}

/* One hash must collide with probability `s`, and `hashes` in each of `tables` as the AND/OR curve
 * says, each within four standard errors. */
static void check_curve(const pair *of, const char *family, double s) {
    static const struct { uint32_t hashes, tables; } shapes[] = {{1, 1}, {3, 1}, {4, 4}};
    for (size_t i = 0; i < TS_COUNT(shapes); i++) {
        char options[96];
        (void)snprintf(options, sizeof options, "%s, hashes=%u", family, shapes[i].hashes);
        double p = 1 - pow(1 - pow(s, shapes[i].hashes), shapes[i].tables);
        double tolerance = 4 * sqrt(p * (1 - p) * shapes[i].tables / TRIALS) + 1.0 / TRIALS;
        if (!CHECK_NEAR(found_rate(of, options, shapes[i].tables, 1), p, tolerance))
            printf("  with %s\n", options);
    }
}

static const size_t differing_counts[] = {1, 6, LENGTH};

static void unary_bits_collide_by_l1(void) {
    for (size_t i = 0; i < TS_COUNT(differing_counts); i++) {
        pair values = random_pair(TS_F32, i, differing_counts[i]);
        double share = norm_of_difference(&values, 1) / LENGTH;
        check_curve(&values, "family=bits, levels=1:2:3:4", 1 - share / 4);
        check_curve(&values, "family=bits, width=5", 1 - share / 5);
    }
}

static void bit_vectors_collide_by_hamming_distance(void) {
    pair values = random_pair(TS_BITS, 1, LENGTH);
    double same = 0;
    for (size_t i = 0; i < LENGTH; i++)
        same += (values.a[i] > 0) == (values.b[i] > 0);
    check_curve(&values, "family=bits", same / LENGTH);
}

static void cauchy_collides_by_l1(void) {
    for (size_t i = 0; i < TS_COUNT(differing_counts); i++) {
        pair values = random_pair(i == 1 ? TS_SPARSE : TS_F32, i, differing_counts[i]);
        double r = 30 / norm_of_difference(&values, 1);
        check_curve(&values, "family=cauchy, width=30",
                    2 * atan(r) / TS_PI - log(1 + r * r) / (TS_PI * r));
    }
}

static void gaussian_collides_by_l2(void) {
    for (size_t i = 0; i < TS_COUNT(differing_counts); i++) {
        pair values = random_pair(i == 1 ? TS_SPARSE : TS_F32, i, differing_counts[i]);
        double r = 10 / norm_of_difference(&values, 2);
        check_curve(&values, "family=gaussian, width=10",
                    erf(r / sqrt(2)) - 2 * (1 - exp(-r * r / 2)) / (sqrt(2 * TS_PI) * r));
    }
}

static double angle_between(const pair *of) {
    double ab = 0, aa = 0, bb = 0;
    for (size_t i = 0; i < LENGTH; i++) {
        ab += of->a[i] * of->b[i];
        aa += of->a[i] * of->a[i];
        bb += of->b[i] * of->b[i];
    }
    return acos(ab / sqrt(aa * bb));
}

static void hyperplanes_collide_by_angle(void) {
    for (size_t i = 0; i < TS_COUNT(differing_counts); i++) {
        pair values = random_pair(i == 1 ? TS_SPARSE : TS_F32, i, differing_counts[i]);
        check_curve(&values, "family=hyperplane", 1 - angle_between(&values) / TS_PI);
    }
}

static double share_of_differing_bits(const pair *of) {
    ts_buffer sketches[2] = {0};
    for (size_t i = 0; i < 2; i++) {
        owned_vector vector = make_vector(of->element, i ? of->b : of->a, LENGTH);
        REQUIRE(ts_sketch(&vector.view, TS_MAX_VALUES, 1, &sketches[i], &error) == TS_OK);
        ts_buffer_free(&vector.bytes);
    }
    double differing = 0;
    for (size_t i = 0; i < sketches[0].size; i++)
        differing += __builtin_popcount(sketches[0].data[i] ^ sketches[1].data[i]);
    ts_buffer_free(&sketches[0]);
    ts_buffer_free(&sketches[1]);
    return differing / TS_MAX_VALUES;
}

/* Vectors with one or two values are the hardest for a fast rotation. */
static void sketches_differ_by_angle(void) {
    const pair pairs[] = {random_pair(TS_F32, 1, 1),    random_pair(TS_F32, 2, LENGTH),
                          random_pair(TS_SPARSE, 3, 6), {TS_F32, {1}, {20, 1}},
                          {TS_F32, {1}, {2, 1}},        {TS_F32, {1, 1}, {-3, 1}},
                          {TS_SPARSE, {1}, {0, 1}}};
    for (size_t i = 0; i < TS_COUNT(pairs); i++) {
        double p = angle_between(&pairs[i]) / TS_PI;
        CHECK_NEAR(share_of_differing_bits(&pairs[i]), p, 4 * sqrt(p * (1 - p) / TS_MAX_VALUES));
    }
}

/* Two hashes have 4 buckets in all if they are signs, and 9 around the query if they are cells. */
static void probes_reach_each_neighbouring_bucket_once(void) {
    static const struct {
        const char *options;
        size_t buckets;
    } cases[] = {{"levels=1:2:3:4, hashes=2", 4},
                 {"family=hyperplane, hashes=10", 1024},
                 {"family=cauchy, hashes=2", 9},
                 {"family=gaussian, hashes=5", 243},
                 {"family=bits, hashes=3", 27}};
    pair values = random_pair(TS_F32, 5, 0);
    owned_vector vector = make_vector(TS_F32, values.a, LENGTH);
    for (size_t i = 0; i < TS_COUNT(cases); i++) {
        ts_hasher *hasher = make_hasher(cases[i].options, 0, &vector.view.kind);
        uint32_t own, all[TS_LSH_MAX_PROBES], few[3];
        size_t count;
        ts_hasher_load(hasher, &vector.view);
        CHECK(ts_hasher_bucket(hasher, 7, &own, &error) == TS_OK);
        CHECK(ts_hasher_probes(hasher, 7, TS_LSH_MAX_PROBES, all, &count, &error) == TS_OK);
        CHECK(count == cases[i].buckets && all[0] == own);
        CHECK(ts_hasher_probes(hasher, 7, 3, few, &count, &error) == TS_OK);
        CHECK(count == 3 && memcmp(few, all, sizeof few) == 0);
        ts_hasher_free(hasher);
    }
    ts_buffer_free(&vector.bytes);
}

/* Of 8 hashes, a blind step would get 1 in 8 or 16 of the near misses that the right one gets. */
static void the_first_probes_find_most_near_misses(void) {
    static const char *const options[] = {
        "family=bits, width=1, hashes=8", "family=cauchy, width=60, hashes=8",
        "family=gaussian, width=6, hashes=8", "family=hyperplane, hashes=8"};
    pair values = random_pair(TS_F32, 9, 0);
    for (size_t i = 0; i < LENGTH; i++)
        values.b[i] += i % 2 ? 0.03F : -0.03F;
    for (size_t i = 0; i < TS_COUNT(options); i++) {
        double missed = 1 - found_rate(&values, options[i], 1, 1);
        CHECK(missed > 0.01);
        CHECK(1 - found_rate(&values, options[i], 1, 4) < missed / 2);
    }
}

static double rate_at_scale(const char *options, size_t differing, float scale) {
    pair values = random_pair(TS_F32, 3, differing);
    for (size_t i = 0; i < LENGTH; i++) {
        values.a[i] *= scale;
        values.b[i] *= scale;
    }
    return found_rate(&values, options, 1, 1);
}

static void default_widths_suit_values_of_any_size(void) {
    static const char *const options[] = {"family=bits", "family=cauchy", "family=gaussian"};
    for (size_t i = 0; i < TS_COUNT(options); i++) {
        double near = rate_at_scale(options[i], 1, 1);
        double far = rate_at_scale(options[i], LENGTH, 1);
        CHECK(near > 4 * far && far > 0);
        CHECK_NEAR(rate_at_scale(options[i], 1, 1e-20F), near, 0.02);
        CHECK_NEAR(rate_at_scale(options[i], LENGTH, 7e20F), far, 0.02);
    }
}

/* Past its budget the hasher draws each direction afresh in place of keeping a matrix. */
static void buckets_do_not_depend_on_which_tables_came_before(void) {
    enum { LONG = 20000, TABLES = 6 };
    static float values[LONG];
    for (size_t i = 0; i < LONG; i++)
        values[i] = (float)(i * i % 17) - 8;
    owned_vector vector = make_vector(TS_F32, values, LONG);
    uint32_t buckets[2][TABLES];
    for (uint32_t pass = 0; pass < 2; pass++) {
        ts_hasher *hasher = make_hasher("family=hyperplane, hashes=64", 0, &vector.view.kind);
        ts_hasher_load(hasher, &vector.view);
        for (uint32_t i = 0; i < TABLES; i++) {
            uint32_t table = pass ? TABLES - 1 - i : i;
            CHECK(ts_hasher_bucket(hasher, table, &buckets[pass][table], &error) == TS_OK);
        }
        ts_hasher_free(hasher);
    }
    CHECK(memcmp(buckets[0], buckets[1], sizeof buckets[0]) == 0);
    ts_buffer_free(&vector.bytes);
}

int main(void) {
    RUN(unary_bits_collide_by_l1);
    RUN(bit_vectors_collide_by_hamming_distance);
    RUN(cauchy_collides_by_l1);
    RUN(gaussian_collides_by_l2);
    RUN(hyperplanes_collide_by_angle);
    RUN(sketches_differ_by_angle);
    RUN(probes_reach_each_neighbouring_bucket_once);
    RUN(the_first_probes_find_most_near_misses);
    RUN(default_widths_suit_values_of_any_size);
    RUN(buckets_do_not_depend_on_which_tables_came_before);
    return check_summary();
}
