#include "vector/distance.h"

#include <math.h>

#include "base/maths.h"
#include "base/number.h"

ts_status ts_metric_parse(ts_span text, ts_metric *out, ts_error *error) {
    static const char *const names[] = {[TS_L1] = "l1",
                                        [TS_L2] = "l2",
                                        [TS_COSINE] = "cosine",
                                        [TS_HAMMING] = "hamming",
                                        [TS_JACCARD] = "jaccard"};
    static const char minkowski[] = "minkowski:";
    const size_t prefix = sizeof minkowski - 1;
    for (out->name = TS_L1; out->name < TS_MINKOWSKI; out->name++)
        if (ts_span_is(text, names[out->name]))
            return TS_OK;
    int shown = text.size < 80 ? (int)text.size : 80;
    if (text.size < prefix || !ts_span_is((ts_span){text.text, prefix}, minkowski))
        return ts_fail(error, TS_INVALID,
                       "unknown metric '%.*s'; valid metrics: l1, l2, cosine, hamming, jaccard, "
                       "minkowski:P",
                       shown, text.text);
    if (!ts_parse_real(text.text + prefix, text.size - prefix, &out->power) || out->power < 1)
        return ts_fail(error, TS_INVALID, "in '%.*s', P must be a number of at least 1", shown,
                       text.text);
    if (out->power == 1 || out->power == 2)
        out->name = out->power == 1 ? TS_L1 : TS_L2;
    return TS_OK;
}

/* Walks the coordinates that either vector has; `x` and `y` are their values there. */
typedef struct {
    const ts_vector *a, *b;
    size_t next_a, next_b;
    double x, y;
} pair_walk;

static inline bool next_pair(pair_walk *walk) {
    bool in_a = walk->next_a < walk->a->count;
    bool in_b = walk->next_b < walk->b->count;
    if (in_a && in_b) {
        uint64_t key_a = ts_vector_key(walk->a, walk->next_a);
        uint64_t key_b = ts_vector_key(walk->b, walk->next_b);
        in_a = key_a <= key_b;
        in_b = key_b <= key_a;
    }
    walk->x = in_a ? ts_vector_value(walk->a, walk->next_a++) : 0;
    walk->y = in_b ? ts_vector_value(walk->b, walk->next_b++) : 0;
    return in_a || in_b;
}

/* Which key comes next is unpredictable, so the merge has no branch. */
static double sparse_l1(pair_walk walk) {
    const uint8_t *a = walk.a->payload;
    const uint8_t *b = walk.b->payload;
    const uint8_t *a_end = a + walk.a->size;
    const uint8_t *b_end = b + walk.b->size;
    double sum = 0;
    while (a < a_end && b < b_end) {
        uint32_t in_a = -(uint32_t)(ts_load_u64(a) <= ts_load_u64(b));
        uint32_t in_b = -(uint32_t)(ts_load_u64(b) <= ts_load_u64(a));
        uint32_t x = ts_load_u32(a + 8) & in_a;
        uint32_t y = ts_load_u32(b + 8) & in_b;
        sum += fabs((double)ts_load_f32(&x) - ts_load_f32(&y));
        a += TS_SPARSE_ENTRY_SIZE & in_a;
        b += TS_SPARSE_ENTRY_SIZE & in_b;
    }
    for (; a < a_end; a += TS_SPARSE_ENTRY_SIZE)
        sum += fabsf(ts_load_f32(a + 8));
    for (; b < b_end; b += TS_SPARSE_ENTRY_SIZE)
        sum += fabsf(ts_load_f32(b + 8));
    return sum;
}

static double l1(const ts_distance_kernels *kernels, const ts_vector *a, const ts_vector *b) {
    switch (a->kind.element) {
    case TS_U8:
        return kernels->l1_u8(a->payload, b->payload, a->count);
    case TS_F32:
        return kernels->l1_f32(a->payload, b->payload, a->count);
    case TS_BITS:
        return kernels->differing_bits(a->payload, b->payload, a->size);
    default:
        return sparse_l1((pair_walk){.a = a, .b = b});
    }
}

static inline double dense_value(ts_element element, const uint8_t *values, size_t index) {
    return element == TS_U8 ? values[index] : (double)ts_load_f32(values + index * sizeof(float));
}

static bool is_dense(const ts_vector *vector) {
    return vector->kind.element == TS_U8 || vector->kind.element == TS_F32;
}

double ts_dense_l2(ts_element element, const uint8_t *a, const uint8_t *b, size_t length) {
    double sum = 0;
    for (size_t i = 0; i < length; i++) {
        double difference = dense_value(element, a, i) - dense_value(element, b, i);
        sum += difference * difference;
    }
    return sqrt(sum);
}

static double l2(pair_walk walk) {
    if (is_dense(walk.a))
        return ts_dense_l2(walk.a->kind.element, walk.a->payload, walk.b->payload, walk.a->count);
    double sum = 0;
    while (next_pair(&walk))
        sum += (walk.x - walk.y) * (walk.x - walk.y);
    return sqrt(sum);
}

typedef struct {
    double xy, xx, yy;
} products;

static inline void add_products(products *sums, double x, double y) {
    sums->xy += x * y;
    sums->xx += x * x;
    sums->yy += y * y;
}

/* A zero vector has no direction: it is at 0 from another, and at 1 from all the rest. */
static double cosine_of(products sums) {
    if (sums.xx == 0 || sums.yy == 0)
        return sums.xx != sums.yy;
    return fmin(fmax(1 - sums.xy / sqrt(sums.xx * sums.yy), 0), 2);
}

double ts_dense_cosine(ts_element element, const uint8_t *a, const uint8_t *b, size_t length) {
    products sums = {0};
    for (size_t i = 0; i < length; i++)
        add_products(&sums, dense_value(element, a, i), dense_value(element, b, i));
    return cosine_of(sums);
}

static double cosine(pair_walk walk) {
    if (is_dense(walk.a))
        return ts_dense_cosine(walk.a->kind.element, walk.a->payload, walk.b->payload,
                               walk.a->count);
    products sums = {0};
    while (next_pair(&walk))
        add_products(&sums, walk.x, walk.y);
    return cosine_of(sums);
}

static double hamming(pair_walk walk) {
    double count = 0;
    while (next_pair(&walk))
        count += walk.x != walk.y;
    return count;
}

/* The weighted form, 1 - sum(min) / sum(max), which for bits is the set form. */
static ts_status jaccard(pair_walk walk, double *out, ts_error *error) {
    double shared = 0;
    double either = 0;
    while (next_pair(&walk)) {
        if (walk.x < 0 || walk.y < 0)
            return ts_fail(error, TS_INVALID, "jaccard needs values that are not negative");
        shared += fmin(walk.x, walk.y);
        either += fmax(walk.x, walk.y);
    }
    *out = either > 0 ? 1 - shared / either : 0;
    return TS_OK;
}

/* Differences are taken relative to the largest, so that no power overflows. */
static double minkowski(pair_walk walk, double power) {
    double largest = 0;
    double sum = 0;
    for (pair_walk first = walk; next_pair(&first);)
        largest = fmax(largest, fabs(first.x - first.y));
    while (largest > 0 && next_pair(&walk))
        sum += ts_pow(fabs(walk.x - walk.y) / largest, power);
    return largest * ts_pow(sum, 1 / power);
}

ts_status ts_distance(const ts_distance_kernels *kernels, const ts_vector *a, const ts_vector *b,
                      const ts_metric *metric, double *out, ts_error *error) {
    if (!ts_kind_equal(&a->kind, &b->kind))
        TS_TRY(ts_kind_match(&a->kind, &b->kind, error));
    pair_walk walk = {.a = a, .b = b};
    switch (metric->name) {
    case TS_L1:
        *out = l1(kernels, a, b);
        break;
    case TS_L2:
        *out = l2(walk);
        break;
    case TS_COSINE:
        *out = cosine(walk);
        break;
    case TS_HAMMING:
        *out = a->kind.element == TS_BITS ? l1(kernels, a, b) : hamming(walk);
        break;
    case TS_JACCARD:
        return jaccard(walk, out, error);
    case TS_MINKOWSKI:
        *out = minkowski(walk, metric->power);
        break;
    }
    return TS_OK;
}
