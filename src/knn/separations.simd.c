/* Separations between whole rows. Sums of floats run in LANES doubles whatever the width of the
 * registers, which fixes the order of the additions and so the result. */
#include "knn/kernels.h"

#include "simd/l1.h"

enum {
    USUAL_LENGTH = 256, /* the default descriptor's, for which the loops are unrolled */
    LOOK_AHEAD = 16,    /* rows being fetched while one is compared */
    LANES = 16,
};

/* Asks for the start of a row. The CPU follows a longer one by itself. */
INLINE void fetch(const uint8_t *row, size_t size) {
    for (size_t at = 0; at < USUAL_LENGTH && at < size; at += TS_CACHE_LINE)
        __builtin_prefetch(row + at);
}

INLINE double value_at(const uint8_t *floats, size_t index) {
    return ts_load_f32(floats + index * sizeof(float));
}

INLINE double total(double lanes[LANES]) {
    UNROLLED
    for (size_t width = LANES / 2; width > 0; width /= 2)
        for (size_t j = 0; j < width; j++)
            lanes[j] += lanes[j + width];
    return lanes[0];
}

/* 65,536 products of bytes fit 32 bits. */
INLINE double l2_u8(const uint8_t *a, const uint8_t *b, size_t length) {
    uint32_t sum = 0;
    for (size_t i = 0; i < length; i++) {
        int16_t difference = (int16_t)(a[i] - b[i]);
        sum += (uint32_t)(difference * difference);
    }
    return sqrt(sum);
}

INLINE double dot_u8(const uint8_t *a, const uint8_t *b, size_t length) {
    uint32_t sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += (uint32_t)((int16_t)a[i] * (int16_t)b[i]);
    return sum;
}

INLINE double l2_f32(const uint8_t *a, const uint8_t *b, size_t length) {
    double lanes[LANES] = {0};
    size_t i = 0;
    for (; i + LANES <= length; i += LANES) {
        ROLLED
        for (size_t j = 0; j < LANES; j++) {
            double difference = value_at(a, i + j) - value_at(b, i + j);
            lanes[j] += difference * difference;
        }
    }
    double sum = total(lanes);
    for (; i < length; i++)
        sum += (value_at(a, i) - value_at(b, i)) * (value_at(a, i) - value_at(b, i));
    return sqrt(sum);
}

typedef struct {
    double ab, bb;
} products;

INLINE products products_f32(const uint8_t *a, const uint8_t *b, size_t length) {
    double ab[LANES] = {0}, bb[LANES] = {0};
    size_t i = 0;
    for (; i + LANES <= length; i += LANES) {
        ROLLED
        for (size_t j = 0; j < LANES; j++) {
            ab[j] += value_at(a, i + j) * value_at(b, i + j);
            bb[j] += value_at(b, i + j) * value_at(b, i + j);
        }
    }
    products sums = {total(ab), total(bb)};
    for (; i < length; i++) {
        sums.ab += value_at(a, i) * value_at(b, i);
        sums.bb += value_at(b, i) * value_at(b, i);
    }
    return sums;
}

INLINE products products_u8(const uint8_t *a, const uint8_t *b, size_t length) {
    return (products){dot_u8(a, b, length), dot_u8(b, b, length)};
}

/* The distance between two directions on the unit sphere. Zero is at right angles to them all. */
INLINE double chord(double aa, products sums) {
    if (aa == 0 || sums.bb == 0)
        return aa == sums.bb ? 0 : sqrt(2);
    double square = 2 - 2 * sums.ab / sqrt(aa * sums.bb);
    return square > 0 ? sqrt(square) : 0;
}

/* Defines NAME_to_run and NAME_to_scattered, from an expression in `query`, `row` and `length`.
 * `own` is worked out once, from the query alone. */
#define SEPARATIONS(name, value_size, own_value, separation)                                       \
    static void name##_to_run(const uint8_t *query, size_t length, const uint8_t *rows,            \
                              size_t count, double *out) {                                         \
        double own = (own_value);                                                                  \
        (void)own;                                                                                 \
        for (size_t i = 0; i < count; i++) {                                                       \
            const uint8_t *row = rows + i * length * (value_size);                                 \
            out[i] = (separation);                                                                 \
        }                                                                                          \
    }                                                                                              \
    static void name##_to_scattered(const uint8_t *query, size_t length,                           \
                                    const uint8_t *const *rows, size_t count, double *out) {       \
        for (size_t i = 0; i < LOOK_AHEAD && i < count; i++)                                       \
            fetch(rows[i], length *(value_size));                                                  \
        double own = (own_value);                                                                  \
        (void)own;                                                                                 \
        for (size_t i = 0; i < count; i++) {                                                       \
            const uint8_t *row = rows[i];                                                          \
            if (i + LOOK_AHEAD < count)                                                            \
                fetch(rows[i + LOOK_AHEAD], length *(value_size));                                 \
            out[i] = (separation);                                                                 \
        }                                                                                          \
    }

SEPARATIONS(any_l1_u8, 1, 0, ts_l1_u8(query, row, length))
SEPARATIONS(l1_f32, sizeof(float), 0, ts_l1_f32(query, row, length))
SEPARATIONS(l2_u8, 1, 0, l2_u8(query, row, length))
SEPARATIONS(l2_f32, sizeof(float), 0, l2_f32(query, row, length))
SEPARATIONS(chord_u8, 1, dot_u8(query, query, length), chord(own, products_u8(query, row, length)))
SEPARATIONS(chord_f32, sizeof(float), products_f32(query, query, length).bb,
            chord(own, products_f32(query, row, length)))

/* The L1 distances to four rows of the usual length. Each fits 16 bits, so the four share the
 * additions across lanes, which would otherwise cost as much as the rest. */
INLINE void usual_l1_of_four(const uint8_t *query, const uint8_t *const rows[4], double *out) {
#if defined(TS_PATH_AVX512) || defined(TS_PATH_AVX2)
#ifdef TS_PATH_AVX512
    __m512i wide = _mm512_setzero_si512();
    UNROLLED
    for (size_t i = 4; i-- > 0;) {
        wide = _mm512_slli_epi64(wide, 16);
        UNROLLED
        for (size_t at = 0; at < USUAL_LENGTH; at += 64)
            wide = _mm512_add_epi64(wide, _mm512_sad_epu8(_mm512_loadu_si512(query + at),
                                                          _mm512_loadu_si512(rows[i] + at)));
    }
    __m256i lanes =
        _mm256_add_epi64(_mm512_castsi512_si256(wide), _mm512_extracti64x4_epi64(wide, 1));
#else
    __m256i lanes = _mm256_setzero_si256();
    UNROLLED
    for (size_t i = 4; i-- > 0;) {
        lanes = _mm256_slli_epi64(lanes, 16);
        UNROLLED
        for (size_t at = 0; at < USUAL_LENGTH; at += 32)
            lanes = _mm256_add_epi64(
                lanes, _mm256_sad_epu8(_mm256_loadu_si256((const void *)(query + at)),
                                       _mm256_loadu_si256((const void *)(rows[i] + at))));
    }
#endif
    __m128i half = _mm_add_epi64(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1));
    __m128i four = _mm_add_epi64(half, _mm_unpackhi_epi64(half, half));
    _mm256_storeu_pd(out, _mm256_cvtepi32_pd(_mm_cvtepu16_epi32(four)));
#else
    for (size_t i = 0; i < 4; i++)
        out[i] = ts_l1_u8(query, rows[i], USUAL_LENGTH);
#endif
}

static void l1_u8_to_run(const uint8_t *restrict query, size_t length, const uint8_t *restrict rows,
                         size_t count, double *restrict out) {
    if (length != USUAL_LENGTH) {
        any_l1_u8_to_run(query, length, rows, count, out);
        return;
    }
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        const uint8_t *row = rows + i * length;
        const uint8_t *const four[] = {row, row + length, row + 2 * length, row + 3 * length};
        usual_l1_of_four(query, four, out + i);
    }
    for (; i < count; i++)
        out[i] = ts_l1_u8(query, rows + i * length, USUAL_LENGTH);
}

static void l1_u8_to_scattered(const uint8_t *restrict query, size_t length,
                               const uint8_t *const *rows, size_t count, double *restrict out) {
    if (length != USUAL_LENGTH) {
        any_l1_u8_to_scattered(query, length, rows, count, out);
        return;
    }
    size_t i = 0, fetched = 0;
    for (; i + 4 <= count; i += 4) {
        for (; fetched < count && fetched < i + LOOK_AHEAD; fetched++)
            fetch(rows[fetched], USUAL_LENGTH);
        usual_l1_of_four(query, rows + i, out + i);
    }
    for (; i < count; i++)
        out[i] = ts_l1_u8(query, rows[i], USUAL_LENGTH);
}

static void add_u8(const uint8_t *const *rows, size_t count, size_t length, double *totals) {
    enum { WIDTH = 256, AHEAD = 4 };
    for (size_t from = 0; from < length; from += WIDTH) {
        size_t width = length - from < WIDTH ? length - from : WIDTH;
        uint16_t narrow[WIDTH] = {0};
        for (size_t i = 0; i < count; i++) {
            if (i + AHEAD < count)
                fetch(rows[i + AHEAD] + from, width);
            for (size_t j = 0; j < width; j++)
                narrow[j] = (uint16_t)(narrow[j] + rows[i][from + j]);
        }
        for (size_t j = 0; j < width; j++)
            totals[from + j] += narrow[j];
    }
}

INLINE void add_scaled(const uint8_t *restrict row, double scale, size_t length,
                       double *restrict totals) {
    for (size_t j = 0; j < length; j++)
        totals[j] += scale * value_at(row, j);
}

static void add_f32(const uint8_t *const *rows, size_t count, size_t length, double *totals) {
    for (size_t i = 0; i < count; i++)
        add_scaled(rows[i], 1, length, totals);
}

/* Adds unit vectors, so that a long row does not pull the centroid its way. */
static void add_directions(const uint8_t *const *rows, size_t count, size_t length,
                           double *totals) {
    for (size_t i = 0; i < count; i++) {
        double square = products_f32(rows[i], rows[i], length).bb;
        if (square > 0)
            add_scaled(rows[i], 1 / sqrt(square), length, totals);
    }
}

const ts_separation_kernels TS_PATH_NAME(ts_separation_paths) = {
    .u8 = {[TS_KERNELS_L1] = {l1_u8_to_run, l1_u8_to_scattered, add_u8},
           [TS_KERNELS_L2] = {l2_u8_to_run, l2_u8_to_scattered, add_u8},
           [TS_KERNELS_CHORD] = {chord_u8_to_run, chord_u8_to_scattered, add_u8}},
    .f32 = {[TS_KERNELS_L1] = {l1_f32_to_run, l1_f32_to_scattered, add_f32},
            [TS_KERNELS_L2] = {l2_f32_to_run, l2_f32_to_scattered, add_f32},
            [TS_KERNELS_CHORD] = {chord_f32_to_run, chord_f32_to_scattered, add_directions}},
};
