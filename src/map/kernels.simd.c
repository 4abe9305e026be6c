#include "map/kernels.h"

#include "feature/windows/wide.h"

enum {
    VECTORS = TS_FEATURES / WIDE_LANES, /* of one cell's features */
};

INLINE void add_scaled(float_lanes sums[VECTORS], const ts_features *features, float weight) {
    UNROLLED for (size_t v = 0; v < VECTORS; v++) {
        sums[v] += load_floats(features->values + v * WIDE_LANES) * weight;
    }
}

static void blend(const ts_features *const *cells, const float *weights, size_t count,
                  ts_features *out) {
    float_lanes sums[VECTORS] = {{0}};
    for (size_t i = 0; i < count; i++)
        add_scaled(sums, cells[i], weights[i]);
    memcpy(out->values, sums, sizeof sums);
}

/* Folds the squares in halves, which is one order whatever the width of a vector. */
static float squared_distance(const ts_features *a, const ts_features *b) {
    float squares[TS_FEATURES];
    for (size_t i = 0; i < TS_FEATURES; i++)
        squares[i] = (a->values[i] - b->values[i]) * (a->values[i] - b->values[i]);
    UNROLLED for (size_t half = TS_FEATURES / 2; half > 0; half /= 2) {
        for (size_t i = 0; i < half; i++)
            squares[i] += squares[i + half];
    }
    return squares[0];
}

static void whiten(const ts_features *features, const ts_features *mean,
                   const ts_features matrix[TS_FEATURES], float gain, ts_code *out) {
    float_lanes sums[VECTORS] = {{0}};
    for (size_t i = 0; i < TS_FEATURES; i++)
        add_scaled(sums, &matrix[i], features->values[i] - mean->values[i]);
    int32_t whole[TS_FEATURES];
    UNROLLED for (size_t v = 0; v < VECTORS; v++) {
        const float_lanes raised = sums[v] * gain + TS_LARGEST_CODE;
        store_wide(whole + v * WIDE_LANES, rounded(raised, 2 * TS_LARGEST_CODE) - TS_LARGEST_CODE);
    }
    for (size_t i = 0; i < TS_FEATURES; i++)
        out->values[i] = (int16_t)whole[i];
}

INLINE wide_lanes is_within(wide_lanes offset, int32_t apart) {
    return (offset < apart) & (offset > -apart);
}

/* |a - b|^2 is |a|^2 + |b|^2 - 2 a.b, which is exact in integers. */
INLINE void nearest_by(const ts_code *code, size_t pair_count, const ts_shelf *shelves,
                       size_t count, int32_t apart, int32_t least[TS_SHELF_PLACES]) {
    lanes pairs[TS_FEATURES / 2];
    int32_t square = 0;
    for (size_t i = 0; i < TS_FEATURES; i++)
        square += code->values[i] * code->values[i];
    for (size_t i = 0; i < pair_count; i++) {
        int32_t both;
        memcpy(&both, code->values + 2 * i, sizeof both);
        pairs[i] = (lanes)((wide_lanes){0} + both);
    }
    for (size_t place = 0; place < TS_SHELF_PLACES; place += WIDE_LANES) {
        wide_lanes best = (wide_lanes){0} + INT32_MAX;
        for (const ts_shelf *shelf = shelves; shelf < shelves + count; shelf++) {
            wide_lanes dots[2] = {{0}};
            UNROLLED for (size_t i = 0; i < pair_count; i++) {
                dots[i % 2] += dot_pairs(pairs[i], load(shelf->pairs[i][place]));
            }
            const wide_lanes distance =
                square + load_wide(shelf->squares + place) - 2 * (dots[0] + dots[1]);
            const wide_lanes too_near = is_within(load_wide(shelf->x + place) - code->x, apart) &
                                        is_within(load_wide(shelf->y + place) - code->y, apart);
            best = smaller_wide(best, distance | (too_near & INT32_MAX));
        }
        store_wide(least + place, best);
    }
}

/* Each count of pairs is a constant, so that its loop unrolls. */
static void nearest(const ts_code *code, size_t features, const ts_shelf *shelves, size_t count,
                    int32_t apart, int32_t least[TS_SHELF_PLACES]) {
    if (features <= TS_PLAIN_FEATURES)
        nearest_by(code, (TS_PLAIN_FEATURES + 1) / 2, shelves, count, apart, least);
    else
        nearest_by(code, TS_FEATURES / 2, shelves, count, apart, least);
}

const ts_map_kernels TS_PATH_NAME(ts_map_kernels) = {blend, squared_distance, whiten, nearest};
