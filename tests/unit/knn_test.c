/* The list search on each CPU path and thread count, over a store in memory. */
#include "base/random.h"
#include "check.h"
#include "knn/state.h"

enum { ROWS = 2500, LENGTH = 133, MAX_RECORDS = 2 * ROWS };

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

/* Points near a line through the cube, so that the bounds have much to skip. */
static void make_row(ts_element element, uint64_t number, uint8_t *row) {
    ts_random random = ts_random_start(1, number);
    uint32_t along = ts_random_below(&random, 200);
    for (size_t j = 0; j < LENGTH; j++) {
        uint32_t value = (j % 2 ? along : 200 - along) + ts_random_below(&random, 30);
        if (element == TS_U8)
            row[j] = (uint8_t)value;
        else
            ts_store_f32(row + 4 * j, (float)value / 3);
    }
}

static void check_searches(ts_knn *knn, ts_element element) {
    uint8_t values[4 * LENGTH], row[4 * LENGTH];
    static ts_hit all[ROWS];
    ts_nearest found = {0};
    for (uint64_t q = 0; q < 6; q++) {
        make_row(element, ROWS + q / 3, values);
        for (size_t i = 0; i < ROWS; i++) {
            make_row(element, i, row);
            all[i] = (ts_hit){ts_knn_distance(knn, values, row), (int64_t)i};
        }
        ts_hits_sort(all, ROWS);
        ts_knn_query query = {.values = values, .k = 20, .radius = INFINITY, .after = {-1, 0}};
        REQUIRE(ts_knn_search(knn, &query, &found, &error) == TS_OK && found.count == query.k);
        for (size_t i = 0; i < found.count; i++)
            CHECK(found.hits[i].id == all[i].id && found.hits[i].distance == all[i].distance);
    }
    CHECK(knn->summaries.size > 0);
    ts_nearest_free(&found);
}

/* Builds, optimizes and searches an index, and gives a hash of all that it stored. */
static uint64_t stored_hash(ts_element element, ts_cpu cpu, unsigned threads) {
    static table tables[TS_KNN_TABLES];
    ts_knn_setup setup = {.store = {tables, scan, last_key, put, erase},
                          .kind = {.element = element, .length = LENGTH},
                          .cpu = cpu,
                          .cache_size = 4 << 20};
    ts_knn *knn;
    uint8_t row[4 * LENGTH];
    REQUIRE(ts_knn_open(&setup, &knn, &error) == TS_OK);
    for (size_t i = 0; i < ROWS; i++) {
        make_row(element, i, row);
        REQUIRE(ts_knn_insert(knn, (int64_t)i, row, &error) == TS_OK);
    }
    REQUIRE(ts_knn_optimize(knn, threads, &error) == TS_OK);
    CHECK(ts_knn_check(knn, &error) == TS_OK);
    check_searches(knn, element);
    ts_knn_free(knn);
    uint64_t hash = 0;
    for (ts_knn_table which = 0; which < TS_KNN_TABLES; which++) {
        const table *t = &tables[which];
        for (size_t i = 0; i < t->count; i++)
            for (size_t at = 0; at < t->records[i].size; at++)
                hash = ts_hash_step(hash ^ (uint64_t)t->keys[i], t->records[i].data[at]);
        erase(tables, (ts_knn_range){which, INT64_MIN, INT64_MAX}, &error);
    }
    return hash;
}

static void every_path_and_thread_count_stores_the_same(void) {
    for (ts_element element = TS_U8; element <= TS_F32; element++) {
        uint64_t expected = stored_hash(element, TS_CPU_SCALAR, 1);
        for (ts_cpu cpu = 0; cpu < TS_CPU_COUNT; cpu++)
            if (ts_cpu_supported(cpu))
                CHECK(stored_hash(element, cpu, 2 + 3 * (unsigned)cpu) == expected);
    }
}

static void check_sift(const ts_space *space, const ts_rows *rows, const uint8_t *values) {
    static _Alignas(TS_CACHE_LINE) uint8_t block[1 << 14];
    const uint8_t *sample[65];
    for (size_t i = 0; i < TS_COUNT(sample); i++)
        sample[i] = ts_row(space, rows, i);
    ts_sum_plan *plan = ts_sum_plan_new(space, sample, sample + 1, TS_COUNT(sample) - 1);
    REQUIRE(plan);
    ts_summary *summary = (ts_summary *)block;
    REQUIRE(ts_summary_size(rows->count) <= sizeof block &&
            ts_summary_fill(space, plan, rows, summary, &error) == TS_OK);
    ts_summed_query query;
    ts_summed_query_set(space, plan, values, &query);
    uint32_t sifted[ROWS];
    size_t total = 0;
    for (size_t i = 0; i < rows->count; i++) {
        double reach = ts_distance_to(space, values, ts_row(space, rows, i));
        double room = ts_summary_room(space, summary, &query, reach);
        size_t count = room < 0 ? 0 : ts_summary_sift(space, summary, &query, room, sifted);
        bool kept = false;
        for (size_t j = 0; j < count; j++)
            kept |= sifted[j] == i;
        CHECK(kept);
        total += count;
    }
    /* A perfect bound keeps half of the rows on average, and a useless one keeps all. */
    CHECK(total < rows->count * rows->count * 3 / 4);
    free(plan);
}

static void a_summary_keeps_each_row_at_its_own_distance(void) {
    for (ts_cpu cpu = 0; cpu < TS_CPU_COUNT; cpu++) {
        for (ts_element element = TS_U8; element <= TS_F32 && ts_cpu_supported(cpu); element++) {
            ts_space space = ts_space_of(&(ts_kind){.element = element, .length = LENGTH}, cpu);
            ts_rows rows = {0};
            uint8_t row[4 * LENGTH];
            for (uint64_t i = 0; i < 203; i++) {
                make_row(element, i, row);
                REQUIRE(ts_rows_append(&space, &rows, 0, row, &error) == TS_OK);
            }
            check_sift(&space, &rows, row);
            ts_rows_free(&rows);
        }
    }
}

int main(void) {
    RUN(every_path_and_thread_count_stores_the_same);
    RUN(a_summary_keeps_each_row_at_its_own_distance);
    return check_summary();
}
