/* The mathematics of lenses and groups, and that every CPU path gives the same bytes. */
#include "learn/learn.h"

#include "base/random.h"
#include "check.h"
#include "learn/cluster/cluster.h"
#include "learn/cluster/count.h"
#include "learn/cluster/lloyd.h"
#include "learn/fold.h"
#include "learn/lens.h"
#include "learn/matrix.h"

static ts_error error;

static ts_cpu widest_cpu(void) {
    ts_cpu cpu;
    REQUIRE(ts_cpu_choose(NULL, &cpu, &error) == TS_OK);
    return cpu;
}

static void an_inverse_undoes_its_matrix(void) {
    enum { SIZE = 75, ROWS = 150 };
    static double rows[ROWS * SIZE], matrix[SIZE * SIZE], inverse[SIZE * SIZE], spare[SIZE * SIZE];
    const ts_learn_kernels *kernels = TS_PATH_SELECT(ts_learn_kernels, widest_cpu());
    ts_random random = ts_random_start(1, 0);
    for (size_t i = 0; i < TS_COUNT(rows); i++)
        rows[i] = ts_random_normal(&random);
    ts_add_outer_products(kernels, rows, ROWS, SIZE, 2, matrix);
    double corner = 0;
    for (size_t k = 0; k < ROWS; k++)
        corner += 2 * rows[k * SIZE + SIZE - 1] * rows[k * SIZE];
    CHECK_NEAR(matrix[(size_t)(SIZE - 1) * SIZE], corner, 1e-10);
    memcpy(inverse, matrix, sizeof matrix);
    ts_invert(kernels, inverse, SIZE, spare);
    for (size_t i = 0; i < SIZE; i++)
        for (size_t j = 0; j < SIZE; j++)
            CHECK_NEAR(ts_dot(matrix + i * SIZE, inverse + j * SIZE, SIZE), i == j, 1e-10);
}

enum { MOST_VALUES = 300, LABELS = 4 };

/* Every fourth value carries the label, and all share a nuisance that is far stronger. */
static ts_vector make_row(size_t index, uint32_t length, float values[MOST_VALUES]) {
    ts_random random = ts_random_start(2, index);
    const double nuisance = 8 * ts_random_normal(&random);
    for (size_t i = 0; i < length; i++)
        values[i] =
            (float)(nuisance + ts_random_normal(&random) + 2 * (i % LABELS == index % LABELS));
    return (ts_vector){{TS_F32, TS_USER, length, 0}, length, (uint8_t *)values, 4 * (size_t)length};
}

static ts_buffer learn_on(ts_cpu cpu, uint32_t length) {
    ts_examples examples = {0};
    ts_buffer lens = {0};
    ts_learn_report report;
    float values[MOST_VALUES];
    for (size_t i = 0; i < 24; i++) {
        ts_vector row = make_row(i, length, values);
        REQUIRE(ts_examples_add(&examples, &row, i % LABELS, &error) == TS_OK);
    }
    const ts_learn_settings settings = {.shrinkage = 0.1, .pull = 1};
    REQUIRE(ts_learn(&examples, &settings, cpu, NULL, &lens, &report, &error) == TS_OK);
    ts_examples_free(&examples);
    return lens;
}

enum { NEW_ROWS = 12 };

static void apply_on(ts_cpu cpu, const ts_buffer *stored, uint8_t out[][TS_LENS_RESULT_SIZE]) {
    ts_lens *lens;
    float values[MOST_VALUES];
    REQUIRE(ts_lens_parse(stored->data, stored->size, cpu, &lens, &error) == TS_OK);
    for (size_t i = 0; i < NEW_ROWS; i++)
        ts_lens_apply_payload(
            lens, make_row(100 + i, ts_lens_source_kind(lens)->length, values).payload, out[i]);
    ts_lens_free(lens);
}

static void lenses_are_the_same_on_every_path(void) {
    enum { LENGTH = 77 }; /* which leaves strips of each width, and single columns */
    uint8_t expected[NEW_ROWS][TS_LENS_RESULT_SIZE], actual[NEW_ROWS][TS_LENS_RESULT_SIZE];
    ts_buffer scalar = learn_on(TS_CPU_SCALAR, LENGTH);
    apply_on(TS_CPU_SCALAR, &scalar, expected);
    for (ts_cpu cpu = TS_CPU_NEON; cpu < TS_CPU_COUNT; cpu++) {
        if (!ts_cpu_supported(cpu))
            continue;
        ts_buffer other = learn_on(cpu, LENGTH);
        CHECK(other.size == scalar.size && memcmp(other.data, scalar.data, scalar.size) == 0);
        apply_on(cpu, &scalar, actual);
        CHECK(memcmp(actual, expected, sizeof actual) == 0);
        ts_buffer_free(&other);
    }
    ts_buffer_free(&scalar);
}

static void long_vectors_keep_what_tells_labels_apart(void) {
    uint8_t results[NEW_ROWS][TS_LENS_RESULT_SIZE];
    ts_buffer lens = learn_on(widest_cpu(), MOST_VALUES);
    apply_on(widest_cpu(), &lens, results);
    int farthest_like = 0, nearest_unlike = INT32_MAX;
    for (size_t a = 0; a < NEW_ROWS; a++) {
        for (size_t b = 0; b < a; b++) {
            int distance = 0;
            for (size_t i = 0; i < TS_LENS_RESULT_SIZE; i++)
                distance += abs(results[a][i] - results[b][i]);
            if (a % LABELS == b % LABELS && distance > farthest_like)
                farthest_like = distance;
            if (a % LABELS != b % LABELS && distance < nearest_unlike)
                nearest_unlike = distance;
        }
    }
    CHECK(farthest_like < nearest_unlike);
    ts_buffer_free(&lens);
}

/* With more values than rows, a lens separates any labels among the rows that it has seen. */
static void validation_never_sees_its_queries(void) {
    enum { LENGTH = 60 };
    ts_examples examples = {0};
    ts_buffer lens = {0};
    ts_learn_report report;
    float values[MOST_VALUES];
    for (size_t i = 0; i < 40; i++) {
        ts_vector row = make_row(i * LABELS, LENGTH, values);
        REQUIRE(ts_examples_add(&examples, &row, i % 8, &error) == TS_OK);
    }
    CHECK(ts_learn(&examples, &(ts_learn_settings){.pull = 1}, widest_cpu(), NULL, &lens, &report,
                   &error) == TS_OK);
    CHECK(report.outcome == TS_NO_BETTER_THAN_CHANCE);
    ts_examples_free(&examples);
    ts_buffer_free(&lens);
}

static void a_query_is_scored_by_its_ranks(void) {
    /* In order: own, other, other (in a tie), own, other. */
    const ts_fold fold = {.queries = 6, .count = 6, .classes = {7, 7, 1, 7, 2, 1}};
    const ts_query_score score = ts_fold_score(&fold, 0, (const float[]){0, 3, 2, 1, 3, 9});
    CHECK_NEAR(score.precision, (1.0 / 1 + 2.0 / 4) / 2, 1e-12);
    CHECK_NEAR(score.rate, 0.5, 1e-12);
    CHECK_NEAR(score.lead, 4.0 / 6 - 0.5, 1e-12);
}

static void ward_merges_by_added_variance(void) {
    static const float line[] = {0, 1, 10, 13, 30};
    static ts_tree tree;
    const ts_crew crew = {&ts_learn_kernels_scalar, 1, NULL};
    ts_floats points = {0}, squares = {0};
    REQUIRE(ts_floats_make(5, 1, &points, &error) == TS_OK);
    REQUIRE(ts_floats_make(5, 5, &squares, &error) == TS_OK);
    for (size_t i = 0; i < 5; i++)
        *ts_floats_row(&points, i) = line[i];
    REQUIRE(ts_all_distances(&crew, &points, &squares, &error) == TS_OK);
    REQUIRE(ts_ward(&squares, NULL, &tree, &error) == TS_OK);
    /* For groups of m and n points, 2mn / (m + n) times the squared gap between their means. */
    const double costs[] = {1, 9, 2 * 11 * 11, 1.6 * 24 * 24};
    for (size_t i = 0; i < 4; i++)
        CHECK_NEAR(tree.merges[i].cost, costs[i], 1e-3);
    uint32_t groups[5];
    ts_tree_cut(&tree, 3, groups);
    CHECK(groups[0] == groups[1] && groups[2] == groups[3]);
    CHECK(groups[0] != groups[2] && groups[4] != groups[0] && groups[4] != groups[2]);
    free(points.values);
    free(squares.values);
}

enum { CLOUD_ROWS = 300, CLOUD_VALUES = 40 };

/* Groups three clouds of noise, each moved by `shift` along an axis of its own. */
static void group_clouds(double shift, uint32_t groups, ts_cpu cpu, ts_cluster_rows *rows,
                         uint32_t *group_of) {
    ts_random random = ts_random_start(3, 0);
    float values[CLOUD_VALUES];
    const ts_vector row = {
        {TS_F32, TS_USER, CLOUD_VALUES, 0}, CLOUD_VALUES, (uint8_t *)values, sizeof values};
    ts_buffer_free(&rows->payloads);
    *rows = (ts_cluster_rows){0};
    for (size_t r = 0; r < CLOUD_ROWS; r++) {
        for (size_t i = 0; i < CLOUD_VALUES; i++)
            values[i] = (float)(ts_random_normal(&random) + shift * (i == r % 3));
        REQUIRE(ts_cluster_add(rows, &row, &error) == TS_OK);
    }
    const ts_cluster_settings settings = {.groups = groups, .threads = 2};
    REQUIRE(ts_cluster(rows, &settings, cpu, NULL, group_of, &error) == TS_OK);
}

static void noise_is_one_group_and_overlapping_clouds_are_three(void) {
    ts_cluster_rows rows = {0};
    uint32_t group_of[CLOUD_ROWS], on_scalar[CLOUD_ROWS];
    group_clouds(0, 0, widest_cpu(), &rows, group_of);
    for (size_t r = 0; r < CLOUD_ROWS; r++)
        CHECK(group_of[r] == 1);
    /* The best boundaries lie 2.8 deviations from the centres, and misplace one row in 200. */
    group_clouds(4, 0, widest_cpu(), &rows, group_of);
    size_t shared[4][3] = {{0}}, right = 0;
    for (size_t r = 0; r < CLOUD_ROWS; r++) {
        REQUIRE(group_of[r] <= 3);
        shared[group_of[r]][r % 3]++;
    }
    for (size_t r = 0; r < CLOUD_ROWS; r++)
        right += shared[group_of[r]][r % 3] > CLOUD_ROWS / 6;
    CHECK(right >= CLOUD_ROWS - 5);
    group_clouds(1, 20, widest_cpu(), &rows, group_of);
    group_clouds(1, 20, TS_CPU_SCALAR, &rows, on_scalar);
    CHECK(memcmp(group_of, on_scalar, sizeof group_of) == 0);
    ts_buffer_free(&rows.payloads);
}

/* Fifty rows of ten labels in plain clouds, the first `wrong` of them with the next label. */
static float shrinkage_for_labels(size_t wrong, uint64_t draw) {
    enum { LENGTH = 40 };
    ts_examples examples = {0};
    ts_buffer lens = {0};
    ts_learn_report report;
    ts_random random = ts_random_start(4, draw);
    float values[LENGTH];
    const ts_vector row = {{TS_F32, TS_USER, LENGTH, 0}, LENGTH, (uint8_t *)values, sizeof values};
    for (size_t r = 0; r < 50; r++) {
        for (size_t i = 0; i < LENGTH; i++)
            values[i] = (float)(ts_random_normal(&random) + 5 * (i == r % 10));
        REQUIRE(ts_examples_add(&examples, &row, (r + (r < wrong)) % 10, &error) == TS_OK);
    }
    const ts_learn_settings settings = {.pull = 0.9};
    REQUIRE(ts_learn(&examples, &settings, widest_cpu(), NULL, &lens, &report, &error) == TS_OK);
    ts_examples_free(&examples);
    ts_buffer_free(&lens);
    return report.record.shrinkage;
}

static void noisy_labels_get_the_gentle_lens(void) {
    CHECK(shrinkage_for_labels(0, 0) < 0.95F);
    CHECK(shrinkage_for_labels(10, 0) == 0.95F);
    for (uint64_t draw = 1; draw <= 8; draw++)
        CHECK(shrinkage_for_labels(20, draw) >= 0.95F); /* gentle, or neutral at 1 */
}

static void a_sealed_lens_with_a_nan_is_refused(void) {
    ts_buffer stored = learn_on(TS_CPU_SCALAR, 8);
    const ts_lens_layout at = ts_lens_lay_out(8, 8, LABELS);
    const size_t places[] = {offsetof(ts_lens_header, pull), offsetof(ts_lens_header, fade_end),
                             at.centres + 4, at.offsets, at.stretches};
    for (size_t i = 0; i < TS_COUNT(places); i++) {
        ts_lens *lens;
        const uint32_t kept = ts_load_u32(stored.data + places[i]);
        ts_store_u32(stored.data + places[i], UINT32_MAX);
        ts_store_u64(stored.data + at.checksum, ts_lens_checksum(stored.data, at.checksum));
        CHECK(ts_lens_parse(stored.data, stored.size, TS_CPU_SCALAR, &lens, &error) == TS_INVALID);
        CHECK(strstr(error.message, "out of range"));
        ts_lens_free(lens);
        ts_store_u32(stored.data + places[i], kept);
    }
    ts_buffer_free(&stored);
}

/* Both rows of the middle group are nearer to another group's centroid than to their own. */
static void k_means_empties_no_group(void) {
    static const float line[] = {0, 1, 9, 10};
    uint32_t group_of[] = {0, 1, 1, 2};
    ts_cluster_rows rows = {0};
    for (size_t i = 0; i < TS_COUNT(line); i++) {
        const ts_vector row = {{TS_F32, TS_USER, 1, 0}, 1, (const uint8_t *)&line[i], 4};
        REQUIRE(ts_cluster_add(&rows, &row, &error) == TS_OK);
    }
    const ts_crew crew = {&ts_learn_kernels_scalar, 1, NULL};
    const ts_grouping grouping = {&rows, (const uint32_t[]){0, 1, 2, 3}, 4, 4, 3, group_of};
    CHECK(ts_lloyd(&crew, &grouping, &error) == TS_OK);
    CHECK(memcmp(group_of, (const uint32_t[]){0, 0, 1, 2}, sizeof group_of) == 0);
    ts_buffer_free(&rows.payloads);
}

/* The mean silhouette of a cut, from its definition. */
static double mean_silhouette(const ts_tree *tree, const ts_floats *squares, size_t count) {
    uint32_t group_of[64];
    double total = 0;
    ts_tree_cut(tree, count, group_of);
    for (size_t i = 0; i < tree->leaves; i++) {
        double sums[64] = {0}, sizes[64] = {0}, outside = INFINITY;
        for (size_t j = 0; j < tree->leaves; j++) {
            sums[group_of[j]] += sqrtf(ts_floats_row(squares, i)[j]);
            sizes[group_of[j]] += j != i;
        }
        for (size_t group = 0; group < count; group++)
            if (group != group_of[i])
                outside = fmin(outside, sums[group] / sizes[group]);
        const double inside = sums[group_of[i]] / sizes[group_of[i]];
        if (sizes[group_of[i]] > 0)
            total += (outside - inside) / fmax(inside, outside);
    }
    return total / (double)tree->leaves;
}

/* Points on a line have silhouettes over a half, so no rule of thumb comes into it. */
static void the_chosen_count_has_the_best_silhouette(void) {
    enum { LEAVES = 30 };
    static ts_tree tree;
    const ts_crew crew = {&ts_learn_kernels_scalar, 1, NULL};
    ts_floats points = {0}, squares = {0};
    ts_random random = ts_random_start(5, 0);
    REQUIRE(ts_floats_make(LEAVES, 1, &points, &error) == TS_OK);
    REQUIRE(ts_floats_make(LEAVES, LEAVES, &squares, &error) == TS_OK);
    for (int round = 0; round < 40; round++) {
        size_t chosen;
        for (size_t i = 0; i < LEAVES; i++)
            *ts_floats_row(&points, i) = (float)ts_random_uniform(&random);
        REQUIRE(ts_all_distances(&crew, &points, &squares, &error) == TS_OK);
        REQUIRE(ts_ward(&squares, NULL, &tree, &error) == TS_OK);
        REQUIRE(ts_all_distances(&crew, &points, &squares, &error) == TS_OK);
        REQUIRE(ts_choose_group_count(&crew, &tree, &squares, &chosen, &error) == TS_OK);
        double best = 0;
        for (size_t count = 2; count <= 2 * LEAVES / 3; count++)
            best = fmax(best, mean_silhouette(&tree, &squares, count));
        CHECK_NEAR(mean_silhouette(&tree, &squares, chosen), best, 1e-6);
    }
    free(points.values);
    free(squares.values);
}

int main(void) {
    RUN(an_inverse_undoes_its_matrix);
    RUN(lenses_are_the_same_on_every_path);
    RUN(long_vectors_keep_what_tells_labels_apart);
    RUN(validation_never_sees_its_queries);
    RUN(a_query_is_scored_by_its_ranks);
    RUN(ward_merges_by_added_variance);
    RUN(noise_is_one_group_and_overlapping_clouds_are_three);
    RUN(noisy_labels_get_the_gentle_lens);
    RUN(a_sealed_lens_with_a_nan_is_refused);
    RUN(k_means_empties_no_group);
    RUN(the_chosen_count_has_the_best_silhouette);
    return check_summary();
}
