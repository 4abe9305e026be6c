/* The index on each CPU path and thread count, over a store in memory. */
#include "base/random.h"
#include "check.h"
#include "knn/split.h"
#include "knn/state.h"

enum { ROWS = 1200, MAX_LENGTH = 213, MAX_RECORDS = 2 * ROWS };

typedef struct {
    size_t count;
    int64_t keys[MAX_RECORDS];
    ts_buffer records[MAX_RECORDS];
} table;

static ts_error error;

static size_t seek(const table *t, int64_t key) {
    return ts_ids_seek(t->keys, t->count, key);
}

static ts_status scan(void *host, ts_knn_range range, ts_knn_visit *visit, void *context,
                      ts_error *failure) {
    const table *t = (table *)host + range.table;
    for (size_t i = seek(t, range.first); i < t->count && t->keys[i] <= range.last; i++)
        TS_TRY(visit(context, t->keys[i], t->records[i].data, t->records[i].size, failure));
    return TS_OK;
}

static ts_status last_key(void *host, ts_knn_range range, int64_t *key, ts_error *failure) {
    (void)failure;
    const table *t = (table *)host + range.table;
    for (size_t i = seek(t, range.first); i < t->count && t->keys[i] <= range.last; i++)
        *key = t->keys[i];
    return TS_OK;
}

static void slide(table *t, size_t to, size_t from) {
    memmove(t->keys + to, t->keys + from, (t->count - from) * sizeof *t->keys);
    memmove(t->records + to, t->records + from, (t->count - from) * sizeof *t->records);
    t->count = t->count + to - from;
}

static ts_status erase(void *host, ts_knn_range range, ts_error *failure) {
    (void)failure;
    table *t = (table *)host + range.table;
    size_t first = seek(t, range.first), end = first;
    for (; end < t->count && t->keys[end] <= range.last; end++)
        ts_buffer_free(&t->records[end]);
    slide(t, first, end);
    return TS_OK;
}

static ts_status put(void *host, ts_knn_table which, int64_t key, const uint8_t *record,
                     size_t size, ts_error *failure) {
    table *t = (table *)host + which;
    size_t at = seek(t, key);
    if (at == t->count || t->keys[at] != key) {
        REQUIRE(t->count < MAX_RECORDS);
        slide(t, at + 1, at);
        t->keys[at] = key;
        t->records[at] = (ts_buffer){0};
    }
    t->records[at].size = 0;
    return ts_buffer_append(&t->records[at], record, size, failure);
}

static ts_knn_space space_of(ts_element element, size_t length, size_t metric, ts_cpu cpu) {
    ts_kind kind = {.element = element, .length = (uint32_t)length};
    return ts_knn_space_of(&kind, &ts_knn_metrics[metric], cpu);
}

/* Points near a line through the cube, so that the bounds have much to skip. */
static void make_row(const ts_knn_space *space, uint64_t number, uint8_t *row) {
    ts_random random = ts_random_start(1, number);
    uint32_t along = ts_random_below(&random, 200);
    for (size_t j = 0; j < space->length; j++) {
        uint32_t value = (j % 2 ? along : 200 - along) + ts_random_below(&random, 30);
        if (space->floats)
            ts_store_f32(row + 4 * j, (float)value / 3);
        else
            row[j] = (uint8_t)value;
    }
}

static ts_rows make_rows(const ts_knn_space *space, size_t count) {
    ts_rows rows = {0};
    uint8_t row[4 * 256];
    for (size_t i = 0; i < count; i++) {
        make_row(space, i, row);
        REQUIRE(ts_rows_append(space, &rows, (int64_t)i, row, &error) == TS_OK);
    }
    return rows;
}

/* Checks exact searches, and gives a hash of what approximate ones find. */
static uint64_t check_searches(ts_knn *knn, const ts_rows *rows) {
    uint8_t values[4 * 256];
    static ts_hit all[ROWS];
    ts_nearest found = {0};
    uint64_t hash = 0;
    for (uint64_t q = 0; q < 2; q++) {
        make_row(knn->space, ROWS + q, values);
        for (size_t i = 0; i < ROWS; i++)
            all[i] =
                (ts_hit){ts_knn_distance(knn, values, ts_row(knn->space, rows, i)), (int64_t)i};
        ts_hits_sort(all, ROWS);
        ts_knn_query query = {.values = values, .k = 20, .radius = INFINITY, .after = {-1, 0}};
        REQUIRE(ts_knn_search(knn, &query, &found, &error) == TS_OK && found.count == query.k);
        for (size_t i = 0; i < found.count; i++)
            CHECK(found.hits[i].id == all[i].id && found.hits[i].distance == all[i].distance);
        query.probes = 3;
        REQUIRE(ts_knn_search(knn, &query, &found, &error) == TS_OK && found.count == query.k);
        for (size_t i = 0; i < found.count; i++)
            hash = ts_hash_step(hash, (uint64_t)found.hits[i].id);
    }
    CHECK(knn->summaries.size > 0 || !knn->space->summaries);
    ts_nearest_free(&found);
    return hash;
}

/* Builds and searches an index, and gives a hash of all that it stored and found. */
static uint64_t stored_hash(const ts_knn_setup *setup) {
    static table tables[TS_KNN_TABLES];
    ts_knn *knn = ts_knn_new(setup);
    REQUIRE(knn);
    ts_knn_configure(knn,
                     &(ts_knn_settings){{tables, scan, last_key, put, erase}, 32 << 20, SIZE_MAX});
    REQUIRE(ts_knn_refresh(knn, TS_KNN_FORMAT, &error) == TS_OK);
    ts_rows rows = make_rows(knn->space, ROWS);
    for (size_t i = 0; i < ROWS; i++) {
        REQUIRE(ts_knn_insert(knn, (int64_t)i, ts_row(knn->space, &rows, i), &error) == TS_OK);
        if (i == ROWS - 40 || i == ROWS - 1)
            REQUIRE(ts_knn_flush(knn, &error) == TS_OK);
    }
    CHECK(ts_knn_check(knn, &error) == TS_OK);
    uint64_t hash = check_searches(knn, &rows);
    ts_rows_free(&rows);
    ts_knn_free(knn);
    for (ts_knn_table which = 0; which < TS_KNN_TABLES; which++) {
        const table *t = &tables[which];
        for (size_t i = 0; i < t->count; i++)
            hash = ts_record_stamp(hash, t->keys[i], t->records[i].data, t->records[i].size);
        erase(tables, (ts_knn_range){which, INT64_MIN, INT64_MAX}, &error);
    }
    return hash;
}

static void check_paths_agree(ts_element element, uint32_t length, size_t metric) {
    ts_knn_setup setup = {.kind = {.element = element, .length = length},
                          .metric = &ts_knn_metrics[metric],
                          .threads = 1};
    uint64_t expected = stored_hash(&setup);
    for (setup.cpu = TS_CPU_SCALAR + 1; setup.cpu < TS_CPU_COUNT; setup.cpu++) {
        setup.threads = 1 + (unsigned)setup.cpu;
        if (ts_cpu_supported(setup.cpu))
            CHECK(stored_hash(&setup) == expected);
    }
}

/* The odd length leaves a remainder in every loop, and 256 bytes have loops of their own. */
static void every_path_and_thread_count_stores_the_same(void) {
    check_paths_agree(TS_U8, 256, TS_KNN_L1);
    for (size_t metric = 0; metric < TS_KNN_METRICS; metric++) {
        check_paths_agree(TS_U8, MAX_LENGTH, metric);
        check_paths_agree(TS_F32, MAX_LENGTH, metric);
    }
}

/* Summarises the first `head` rows and then the rest, as with a list's tail. Each row must pass
 * when the reach is its own separation. Returns how many pass in all. */
static size_t check_sift(const ts_summary_basis *basis, const ts_rows *rows, size_t head,
                         const uint8_t *values) {
    static _Alignas(TS_CACHE_LINE) uint8_t block[1 << 16];
    const ts_knn_space *space = basis->space;
    const ts_summary_type *type = space->summaries;
    REQUIRE(ts_summary_size(space, rows->count) <= sizeof block);
    ts_summary *summary = ts_summary_start(space, block, rows->count);
    ts_rows first = {.count = head, .values = rows->values};
    ts_rows rest = {.count = rows->count - head, .values = ts_row(space, rows, head)};
    REQUIRE(type->add(basis, &first, summary, &error) == TS_OK);
    REQUIRE(rest.count == 0 || type->add(basis, &rest, summary, &error) == TS_OK);
    ts_summary_query query = {0};
    REQUIRE(type->prepare(basis, values, &query, &error) == TS_OK);
    uint32_t sifted[ROWS];
    size_t total = 0;
    for (size_t i = 0; i < rows->count; i++) {
        double reach = ts_separation(space, values, ts_row(space, rows, i)) + space->metric->doubt;
        size_t count = type->sift(basis, summary, &query, reach, sifted);
        bool kept = false;
        for (size_t j = 0; j < count; j++)
            kept |= sifted[j] == i;
        CHECK(kept);
        total += count;
    }
    free(query.scratch);
    return total;
}

/* With a sum for each value the bound is the distance itself, so it is wrong by any error that is
 * not allowed for. The query is the rows' corner, which lies on the grid and adds no slack. */
static void sums_allow_for_rounding_and_for_rows_outside_the_grid(void) {
    enum { LENGTH = TS_ROW_SUMS, COUNT = 101, HEAD = 90 };
    uint8_t plan[LENGTH];
    for (size_t j = 0; j < LENGTH; j++)
        plan[j] = (uint8_t)(2 * j);
    for (ts_cpu cpu = 0; cpu < TS_CPU_COUNT; cpu++) {
        if (!ts_cpu_supported(cpu))
            continue;
        ts_knn_space space = space_of(TS_F32, LENGTH, TS_KNN_L1, cpu);
        ts_summary_basis basis = {.space = &space, .plan = plan};
        ts_random random = ts_random_start(2, 0);
        float values[COUNT][LENGTH] = {{0}};
        for (size_t i = 1; i < COUNT; i++)
            for (size_t j = 0; j < LENGTH; j++)
                values[i][j] = (float)ts_random_uniform(&random) + (i < HEAD ? 0.0F : 5.0F);
        ts_rows rows = {.count = HEAD, .values = (uint8_t *)values};
        /* A perfect bound passes half of the rows on average, and a useless one passes all. */
        CHECK(check_sift(&basis, &rows, HEAD, rows.values) < HEAD * HEAD * 6 / 10);
        rows.count = COUNT;
        check_sift(&basis, &rows, HEAD, ts_row(&space, &rows, COUNT - 1));
    }
}

static void residuals_keep_each_row_at_its_own_separation(void) {
    enum { COUNT = 101 };
    for (ts_cpu cpu = 0; cpu < TS_CPU_COUNT; cpu++) {
        for (size_t metric = TS_KNN_L2; metric <= TS_KNN_COSINE && ts_cpu_supported(cpu);
             metric++) {
            ts_knn_space space = space_of(TS_F32, MAX_LENGTH, metric, cpu);
            ts_rows rows = make_rows(&space, COUNT);
            uint8_t centroid[4 * MAX_LENGTH], query[4 * MAX_LENGTH];
            REQUIRE(ts_rows_mean(&space, &rows, centroid, &error) == TS_OK);
            make_row(&space, COUNT, query);
            ts_summary_basis basis = {.space = &space, .centroid = centroid};
            CHECK(check_sift(&basis, &rows, 70, query) < COUNT * COUNT * 6 / 10);
            check_sift(&basis, &rows, 70, rows.values);
            ts_rows_free(&rows);
        }
    }
}

/* Flipping the signs of two floats that are 128 bytes apart leaves a record's checksum as it was.
 */
static void a_stamp_tells_records_apart_that_a_checksum_does_not(void) {
    uint8_t records[2][512] = {{0}};
    records[1][7] = records[1][7 + 128] = 0x80;
    for (size_t i = 0; i < 2; i++)
        ts_record_seal(records[i], sizeof records[i]);
    CHECK(ts_record_stamp(1, 2, records[0], 512) != ts_record_stamp(1, 2, records[1], 512));
    CHECK(ts_record_stamp(1, 2, records[0], 512) != ts_record_stamp(3, 2, records[0], 512));
}

static void many_hits_sort_by_distance_and_then_id(void) {
    static ts_hit hits[3000];
    ts_random random = ts_random_start(3, 0);
    uint64_t total = 0;
    for (size_t i = 0; i < TS_COUNT(hits); i++) {
        double distance = ((double)ts_random_below(&random, 41) - 20) / 3;
        hits[i] = (ts_hit){i % 2 ? distance : -distance, (int64_t)ts_random_next(&random)};
        total += (uint64_t)hits[i].id;
    }
    ts_hits_sort(hits, TS_COUNT(hits));
    for (size_t i = 0; i < TS_COUNT(hits); i++) {
        CHECK(i == 0 || ts_hit_before(hits[i - 1], hits[i]));
        total -= (uint64_t)hits[i].id;
    }
    CHECK(total == 0);
}

int main(void) {
    RUN(every_path_and_thread_count_stores_the_same);
    RUN(sums_allow_for_rounding_and_for_rows_outside_the_grid);
    RUN(residuals_keep_each_row_at_its_own_separation);
    RUN(a_stamp_tells_records_apart_that_a_checksum_does_not);
    RUN(many_hits_sort_by_distance_and_then_id);
    return check_summary();
}
