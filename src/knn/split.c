/* 2-means, with a floor on the size of each cluster. Of many rows, a sample finds the centroids. */
#include "knn/split.h"

#include <assert.h>
#include <stdlib.h>

enum {
    ROUNDS = 5,
    SAMPLE = TS_MOST_ADDED,
    SMALLEST_SHARE = 5,       /* of the sample */
    SMALLEST_TOTAL_SHARE = 16 /* of all the rows, which bounds the depth of repeated cuts */
};

static void mean_of_totals(const ts_knn_space *space, const double *totals, size_t count,
                           uint8_t *out) {
    assert(count > 0);
    size_t length = space->length;
    if (space->floats)
        for (size_t j = 0; j < length; j++)
            ts_store_f32(out + j * sizeof(float), (float)(totals[j] / (double)count));
    else
        for (size_t j = 0; j < length; j++)
            out[j] = (uint8_t)(int32_t)(totals[j] / (double)count + 0.5);
}

/* The mean of either `members` or `rows`. */
static ts_status mean(const ts_knn_space *space, const ts_member *members, const ts_rows *rows,
                      size_t count, uint8_t *out, ts_error *error) {
    double *totals = calloc(space->length, sizeof *totals);
    if (!totals)
        return ts_no_memory(error);
    for (size_t first = 0; first < count; first += TS_MOST_ADDED) {
        const uint8_t *values[TS_MOST_ADDED];
        size_t batch = count - first < TS_MOST_ADDED ? count - first : TS_MOST_ADDED;
        for (size_t i = 0; i < batch; i++)
            values[i] = rows ? ts_row(space, rows, first + i) : members[first + i].values;
        space->row_kernels->add_rows(values, batch, space->length, totals);
    }
    mean_of_totals(space, totals, count, out);
    free(totals);
    return TS_OK;
}

ts_status ts_members_mean(const ts_knn_space *space, const ts_member *members, size_t count,
                          uint8_t *out, ts_error *error) {
    return mean(space, members, NULL, count, out, error);
}

ts_status ts_rows_mean(const ts_knn_space *space, const ts_rows *rows, uint8_t *out,
                       ts_error *error) {
    return mean(space, NULL, rows, rows->count, out, error);
}

typedef struct {
    const ts_knn_space *space;
    uint8_t *centroids; /* two */
    double *totals;     /* scratch, for a mean */
    size_t count;       /* in the sample */
    const uint8_t *rows[SAMPLE];
    bool second[SAMPLE]; /* each row's cluster */
    double border;       /* the leaning past which a row is in the second */
} cutter;

static const uint8_t *furthest_from(const cutter *cut, const uint8_t *point) {
    double separations[SAMPLE];
    cut->space->row_kernels->to_scattered(point, cut->space->length, cut->rows, cut->count,
                                          separations);
    size_t furthest = 0;
    for (size_t i = 1; i < cut->count; i++)
        if (separations[i] > separations[furthest])
            furthest = i;
    return cut->rows[furthest];
}

/* How much nearer each of at most SAMPLE rows is to the second centroid than to the first. */
static void measure_leanings(const cutter *cut, const uint8_t *const *rows, size_t count,
                             double *out) {
    const ts_knn_space *space = cut->space;
    double to_second[SAMPLE];
    space->row_kernels->to_scattered(cut->centroids, space->length, rows, count, out);
    space->row_kernels->to_scattered(cut->centroids + space->row_size, space->length, rows, count,
                                     to_second);
    for (size_t i = 0; i < count; i++)
        out[i] -= to_second[i];
}

/* Marks the sample's second cluster, so that both have at least `least` rows. */
static void assign(cutter *cut, size_t least) {
    double leanings[SAMPLE];
    size_t count = cut->count, size = 0;
    measure_leanings(cut, cut->rows, count, leanings);
    cut->border = 0;
    for (size_t i = 0; i < count; i++) {
        cut->second[i] = leanings[i] > 0;
        size += cut->second[i];
    }
    if (size >= least && size <= count - least)
        return;
    size = size < least ? least : count - least;
    ts_hit order[SAMPLE];
    for (size_t i = 0; i < count; i++)
        order[i] = (ts_hit){leanings[i], (int64_t)i};
    ts_hits_sort(order, count);
    for (size_t i = 0; i < count; i++)
        cut->second[order[i].id] = i >= count - size;
    cut->border = order[count - size - 1].distance;
}

static void recentre(const cutter *cut, bool second) {
    const ts_knn_space *space = cut->space;
    const uint8_t *rows[SAMPLE];
    size_t count = 0;
    for (size_t i = 0; i < cut->count; i++) {
        rows[count] = cut->rows[i];
        count += cut->second[i] == second;
    }
    memset(cut->totals, 0, space->length * sizeof *cut->totals);
    space->row_kernels->add_rows(rows, count, space->length, cut->totals);
    mean_of_totals(space, cut->totals, count, cut->centroids + (second ? space->row_size : 0));
}

static void cut_sample(cutter *cut) {
    size_t row_size = cut->space->row_size;
    memcpy(cut->centroids, furthest_from(cut, cut->rows[0]), row_size);
    memcpy(cut->centroids + row_size, furthest_from(cut, cut->centroids), row_size);
    /* The seeds are outliers, so the first cut is even. */
    assign(cut, cut->count / 2);
    for (int round = 1; round < ROUNDS; round++) {
        recentre(cut, false);
        recentre(cut, true);
        assign(cut, (cut->count + SMALLEST_SHARE - 1) / SMALLEST_SHARE);
    }
}

/* Marks each member that lies past the sample's border. If those are nearly all or none, as when
 * the rows are equal, marks the second half. */
static void cut_all(const cutter *cut, const ts_member *members, size_t count, bool *second) {
    size_t size = 0;
    for (size_t first = 0; first < count; first += SAMPLE) {
        const uint8_t *rows[SAMPLE];
        double leanings[SAMPLE];
        size_t batch = count - first < SAMPLE ? count - first : SAMPLE;
        for (size_t i = 0; i < batch; i++)
            rows[i] = members[first + i].values;
        measure_leanings(cut, rows, batch, leanings);
        for (size_t i = 0; i < batch; i++) {
            second[first + i] = leanings[i] > cut->border;
            size += second[first + i];
        }
    }
    if (size < count / SMALLEST_TOTAL_SHARE || count - size < count / SMALLEST_TOTAL_SHARE)
        for (size_t i = 0; i < count; i++)
            second[i] = i >= count / 2;
}

/* Moves the smaller cluster to the end, by way of `spare`, and returns the size of the larger. */
static size_t separate(ts_member *members, size_t count, const bool *second, ts_member *spare) {
    size_t size = 0, kept = 0, moved = 0;
    for (size_t i = 0; i < count; i++)
        size += second[i];
    bool smaller = size <= count - size;
    for (size_t i = 0; i < count; i++) {
        if (second[i] == smaller)
            spare[moved++] = members[i];
        else
            members[kept++] = members[i];
    }
    assert(moved > 0 && moved <= kept);
    memcpy(members + kept, spare, moved * sizeof *spare);
    return kept;
}

ts_status ts_members_split(const ts_knn_space *space, ts_member *members, size_t count,
                           size_t *larger, ts_error *error) {
    assert(count >= 2);
    cutter cut = {.space = space,
                  .centroids = malloc(2 * space->row_size),
                  .totals = malloc(space->length * sizeof(double)),
                  .count = count < SAMPLE ? count : SAMPLE};
    bool *second = calloc(count, sizeof *second);
    ts_member *spare = malloc(count / 2 * sizeof *spare);
    bool allocated = cut.centroids && cut.totals && second && spare;
    if (allocated) {
        for (size_t i = 0; i < cut.count; i++)
            cut.rows[i] = members[(uint64_t)i * count / cut.count].values;
        cut_sample(&cut);
        if (count > SAMPLE)
            cut_all(&cut, members, count, second);
        else
            memcpy(second, cut.second, count * sizeof *second);
        *larger = separate(members, count, second, spare);
    }
    free(cut.centroids);
    free(cut.totals);
    free(second);
    free(spare);
    return allocated ? TS_OK : ts_no_memory(error);
}
