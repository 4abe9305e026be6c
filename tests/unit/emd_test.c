/* Seeded properties of the projections, the quadtree and the exact solver. */
#include "base/random.h"
#include "check.h"
#include "emd/exact.h"
#include "emd/project.h"
#include "emd/quadtree.h"

static ts_error error;

static ts_points view(const float *values, size_t count, size_t dims) {
    return (ts_points){(const uint8_t *)values, count, dims};
}

static void fill_whole(ts_random *random, uint32_t bound, float *out, size_t count) {
    for (size_t i = 0; i < count; i++)
        out[i] = (float)ts_random_below(random, bound);
}

static void fill_normal(ts_random *random, float *out, size_t count) {
    for (size_t i = 0; i < count; i++)
        out[i] = (float)ts_random_normal(random);
}

static double squared_distance(const float *a, const float *b, size_t dims) {
    double sum = 0;
    for (size_t i = 0; i < dims; i++)
        sum += ((double)a[i] - b[i]) * ((double)a[i] - b[i]);
    return sum;
}

static double exact(ts_points a, ts_points b) {
    double distance;
    REQUIRE(ts_emd_exact(&a, &b, TS_CPU_SCALAR, NULL, &distance, &error) == TS_OK);
    return distance;
}

static void hadamard_keeps_norms_and_undoes_itself(void) {
    ts_random random = ts_random_start(1, 0);
    for (size_t count = 1; count <= 1024; count *= 2) {
        double original[1024];
        double values[1024];
        double change = 0;
        for (size_t i = 0; i < count; i++)
            original[i] = values[i] = ts_random_normal(&random);
        ts_walsh_hadamard(values, count);
        for (size_t i = 0; i < count; i++)
            change += values[i] * values[i] - original[i] * original[i];
        CHECK_NEAR(change, 0, 1e-10);
        ts_walsh_hadamard(values, count);
        for (size_t i = 0; i < count; i++)
            CHECK_NEAR(values[i], original[i], 1e-12);
    }
}

static void hadamard_is_sylvesters_matrix(void) {
    for (unsigned column = 0; column < 16; column++) {
        double values[16] = {0};
        values[column] = 1;
        ts_walsh_hadamard(values, 16);
        for (unsigned row = 0; row < 16; row++)
            CHECK(values[row] == (__builtin_parity(row & column) ? -0.25 : 0.25));
    }
}

static double mean_stretch(ts_transform transform, uint32_t dims, const float *pair, size_t size) {
    enum { SEEDS = 1000 };
    ts_points points = view(pair, 2, size);
    double sum = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        float out[2 * 8];
        ts_projection projection = {transform, dims, seed};
        REQUIRE(ts_project(&projection, &points, NULL, out, &error) == TS_OK);
        sum += squared_distance(out, out + dims, dims);
    }
    return sum / SEEDS / squared_distance(pair, pair + size, size);
}

/* One seed's stretch has a deviation of about sqrt(2 / dims); the bounds are 4 of the mean's. */
static void projections_keep_distances_on_average(void) {
    static const size_t sizes[] = {1, 3, 64, 80};
    ts_random random = ts_random_start(2, 0);
    for (size_t i = 0; i < TS_COUNT(sizes); i++) {
        float dense[2 * 80];
        float spike[2 * 80] = {5}; /* what a sparse matrix alone would often miss */
        fill_normal(&random, dense, 2 * sizes[i]);
        for (ts_transform transform = TS_HADAMARD; transform <= TS_GAUSSIAN; transform++) {
            CHECK_NEAR(mean_stretch(transform, 2, dense, sizes[i]), 1, 0.13);
            CHECK_NEAR(mean_stretch(transform, 8, spike, sizes[i]), 1, 0.065);
        }
    }
}

static double tree_distance(const ts_quadtree *tree, ts_points a, ts_points b) {
    ts_buffer both = {0};
    REQUIRE(ts_quadtree_embed(tree, &a, 65536, NULL, &both, &error) == TS_OK);
    size_t split = both.size / sizeof(ts_quadtree_cell);
    REQUIRE(ts_quadtree_embed(tree, &b, 65536, NULL, &both, &error) == TS_OK);
    const ts_quadtree_cell *cells = (const void *)both.data;
    size_t end = both.size / sizeof *cells;
    double sum = 0;
    for (size_t i = 0, j = split; i < split || j < end;) {
        bool in_a = i < split && (j == end || cells[i].key <= cells[j].key);
        bool in_b = j < end && (i == split || cells[j].key <= cells[i].key);
        sum += fabs((in_a ? cells[i].value : 0.0) - (in_b ? cells[j].value : 0.0));
        i += in_a;
        j += in_b;
    }
    ts_buffer_free(&both);
    return sum;
}

/* Each of the log2(grid) + 1 levels under the root parts two points with a chance of at most their
 * L1 distance over its side, and then charges two sides. L1 is at most sqrt(dims) times L2. */
static void quadtree_is_above_emd_and_within_its_bound(void) {
    enum { LEVELS = 7, SHIFTS = 40 };
    static const size_t all_dims[] = {2, 2, 2, 1, 3, 9};
    ts_random random = ts_random_start(3, 0);
    for (size_t trial = 0; trial < 48; trial++) {
        size_t dims = all_dims[trial % TS_COUNT(all_dims)];
        float a[20 * 9];
        float b[20 * 9];
        ts_points first = view(a, 1 + ts_random_below(&random, 20), dims);
        ts_points second = view(b, 1 + ts_random_below(&random, 20), dims);
        fill_whole(&random, trial % 4 ? 33 : 3, a, first.count * dims);
        fill_whole(&random, trial % 4 ? 33 : 3, b, second.count * dims);
        double emd = exact(first, second);
        double mean = 0;
        for (uint64_t seed = 0; seed < SHIFTS; seed++) {
            double estimate = tree_distance(&(ts_quadtree){1, 64, seed}, first, second);
            CHECK(estimate >= emd * (1 - 1e-6));
            mean += estimate / SHIFTS;
        }
        double weight = fmax(1, sqrt((double)dims) / 2);
        CHECK(mean <= 2 * LEVELS * sqrt((double)dims) * weight * emd);
    }
}

/* Neighbours are parted at level i by one shift in 2^i, so every level adds 2 on average. */
static void quadtree_shift_is_uniform(void) {
    enum { SHIFTS = 4000 };
    static const float a[] = {0, 0};
    static const float b[] = {0, 1};
    double mean = 0;
    for (uint64_t seed = 0; seed < SHIFTS; seed++)
        mean += tree_distance(&(ts_quadtree){1, 8, seed}, view(a, 1, 2), view(b, 1, 2)) / SHIFTS;
    CHECK_NEAR(mean, 2 * 4, 0.6);
}

/* The cheapest matching of `count` copies of a's points to as many of b's, over all subsets. */
static double matched(const float *a, size_t a_count, const float *b, size_t b_count, size_t dims,
                      size_t count) {
    double best[1 << 12] = {0};
    for (unsigned used = 1; used < 1U << count; used++) {
        const float *from = a + (size_t)(__builtin_popcount(used) - 1) % a_count * dims;
        best[used] = INFINITY;
        for (size_t j = 0; j < count; j++)
            if (used >> j & 1)
                best[used] = fmin(best[used],
                                  best[used ^ 1U << j] +
                                      sqrt(squared_distance(from, b + j % b_count * dims, dims)));
    }
    return best[(1U << count) - 1] / (double)count;
}

static void exact_equals_exhaustive_search(void) {
    static const size_t shapes[][3] = {{1, 1, 1}, {1, 7, 7},  {2, 3, 6},   {3, 4, 12},
                                       {8, 8, 8}, {6, 4, 12}, {10, 5, 10}, {9, 9, 9}};
    ts_random random = ts_random_start(4, 0);
    for (size_t trial = 0; trial < 120; trial++) {
        const size_t *shape = shapes[trial % TS_COUNT(shapes)];
        size_t dims = 1 + ts_random_below(&random, 3);
        float a[10 * 3];
        float b[10 * 3];
        fill_whole(&random, trial % 3 ? 1000 : 3, a, TS_COUNT(a)); /* few values: many ties */
        fill_whole(&random, trial % 3 ? 1000 : 3, b, TS_COUNT(b));
        double expected = matched(a, shape[0], b, shape[1], dims, shape[2]);
        CHECK_NEAR(exact(view(a, shape[0], dims), view(b, shape[1], dims)), expected,
                   1e-7 * expected);
    }
}

static void exact_of_a_moved_set_is_the_move(void) {
    enum { COUNT = 300 };
    ts_random random = ts_random_start(5, 0);
    float a[2 * COUNT];
    float b[2 * COUNT];
    fill_whole(&random, 50, a, TS_COUNT(a));
    for (size_t i = 0; i < COUNT; i++) {
        b[2 * (COUNT - 1 - i)] = a[2 * i] + 3;
        b[2 * (COUNT - 1 - i) + 1] = a[2 * i + 1] - 4;
    }
    CHECK_NEAR(exact(view(a, COUNT, 2), view(b, COUNT, 2)), 5, 1e-6);
    CHECK(exact(view(a, COUNT, 2), view(a, COUNT, 2)) == 0);
}

static void exact_is_not_blurred_by_a_shared_outlier(void) {
    enum { COUNT = 40 };
    static const float outliers[] = {1e4F, 1e9F, 1e20F, 3e38F};
    ts_random random = ts_random_start(6, 0);
    float a[2 * COUNT];
    float b[2 * COUNT];
    fill_normal(&random, a, TS_COUNT(a));
    fill_normal(&random, b, TS_COUNT(b));
    double expected = exact(view(a + 2, COUNT - 1, 2), view(b + 2, COUNT - 1, 2));
    for (size_t i = 0; i < TS_COUNT(outliers); i++) {
        a[0] = a[1] = b[0] = b[1] = outliers[i];
        CHECK_NEAR(exact(view(a, COUNT, 2), view(b, COUNT, 2)), expected * (COUNT - 1) / COUNT,
                   1e-7);
    }
}

static void exact_is_a_metric_with_the_same_bits_on_every_path(void) {
    ts_random random = ts_random_start(7, 0);
    for (size_t trial = 0; trial < 30; trial++) {
        size_t dims = 1 + ts_random_below(&random, 5);
        float values[3][70 * 5];
        ts_points sets[3];
        for (size_t i = 0; i < 3; i++) {
            sets[i] = view(values[i], trial % 2 ? 70 : 1 + ts_random_below(&random, 70), dims);
            fill_normal(&random, values[i], sets[i].count * dims);
        }
        double direct = exact(sets[0], sets[1]);
        CHECK(direct > 0);
        CHECK(direct <= (exact(sets[0], sets[2]) + exact(sets[2], sets[1])) * (1 + 1e-7));
        for (ts_cpu cpu = TS_CPU_SCALAR; cpu < TS_CPU_COUNT; cpu++) {
            double reverse;
            if (ts_cpu_supported(cpu))
                CHECK(ts_emd_exact(&sets[1], &sets[0], cpu, NULL, &reverse, &error) == TS_OK &&
                      reverse == direct);
        }
    }
}

static bool after_some_polls(void *context) {
    int *left = context;
    return --*left < 0;
}

static void every_stage_stops_when_asked(void) {
    enum { COUNT = 200 };
    ts_random random = ts_random_start(8, 0);
    float values[4 * COUNT];
    float out[2 * COUNT];
    double distance;
    ts_buffer cells = {0};
    fill_normal(&random, values, TS_COUNT(values));
    ts_points a = view(values, COUNT, 2);
    ts_points b = view(values + TS_COUNT(values) / 2, COUNT, 2);
    int left = 2; /* past the costs and into the solver */
    ts_cancel cancel = {after_some_polls, &left};
    CHECK(ts_emd_exact(&a, &b, TS_CPU_SCALAR, &cancel, &distance, &error) == TS_INTERRUPTED);
    for (ts_transform transform = TS_HADAMARD; transform <= TS_GAUSSIAN; transform++)
        CHECK(ts_project(&(ts_projection){transform, 2, 0}, &a, &cancel, out, &error) ==
              TS_INTERRUPTED);
    CHECK(ts_quadtree_embed(&(ts_quadtree){1, 64, 0}, &a, 65536, &cancel, &cells, &error) ==
          TS_INTERRUPTED);
    ts_buffer_free(&cells);
}

int main(void) {
    RUN(hadamard_keeps_norms_and_undoes_itself);
    RUN(hadamard_is_sylvesters_matrix);
    RUN(projections_keep_distances_on_average);
    RUN(quadtree_is_above_emd_and_within_its_bound);
    RUN(quadtree_shift_is_uniform);
    RUN(exact_equals_exhaustive_search);
    RUN(exact_of_a_moved_set_is_the_move);
    RUN(exact_is_not_blurred_by_a_shared_outlier);
    RUN(exact_is_a_metric_with_the_same_bits_on_every_path);
    RUN(every_stage_stops_when_asked);
    return check_summary();
}
