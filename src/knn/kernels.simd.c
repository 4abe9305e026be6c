#include "knn/kernels.h"

#include "simd/l1.h"

enum {
    USUAL_LENGTH = 256, /* the default descriptor's, for which the loops are unrolled */
    LOOK_AHEAD = 8,     /* rows being fetched while one is compared */
    LANES = 8,
};

static void u8_to_run(const uint8_t *restrict query, size_t length, const uint8_t *restrict rows,
                      size_t count, double *restrict out) {
    if (length == USUAL_LENGTH)
        for (size_t i = 0; i < count; i++)
            out[i] = ts_l1_u8(query, rows + i * USUAL_LENGTH, USUAL_LENGTH);
    else
        for (size_t i = 0; i < count; i++)
            out[i] = ts_l1_u8(query, rows + i * length, length);
}

static void f32_to_run(const uint8_t *query, size_t length, const uint8_t *rows, size_t count,
                       double *out) {
    for (size_t i = 0; i < count; i++)
        out[i] = ts_l1_f32(query, rows + i * length * sizeof(float), length);
}

/* Asks for the start of a row. The CPU follows a longer one by itself. */
static inline void fetch(const uint8_t *row, size_t size) {
    for (size_t at = 0; at < USUAL_LENGTH && at < size; at += TS_CACHE_LINE)
        __builtin_prefetch(row + at);
}

static inline void scattered(const uint8_t *restrict query, size_t length, bool floats,
                             const uint8_t *const *rows, size_t count, double *restrict out) {
    size_t size = floats ? length * sizeof(float) : length;
    for (size_t i = 0; i < LOOK_AHEAD && i < count; i++)
        fetch(rows[i], size);
    for (size_t i = 0; i < count; i++) {
        if (i + LOOK_AHEAD < count)
            fetch(rows[i + LOOK_AHEAD], size);
        out[i] = floats ? ts_l1_f32(query, rows[i], length) : ts_l1_u8(query, rows[i], length);
    }
}

static void u8_to_scattered(const uint8_t *query, size_t length, const uint8_t *const *rows,
                            size_t count, double *out) {
    if (length == USUAL_LENGTH)
        scattered(query, USUAL_LENGTH, false, rows, count, out);
    else
        scattered(query, length, false, rows, count, out);
}

static void f32_to_scattered(const uint8_t *query, size_t length, const uint8_t *const *rows,
                             size_t count, double *out) {
    scattered(query, length, true, rows, count, out);
}

static void u8_add_rows(const uint8_t *rows, size_t count, size_t length, double *totals) {
    enum { WIDTH = 256, DEPTH = UINT16_MAX / UINT8_MAX };
    for (size_t first = 0; first < count; first += DEPTH) {
        for (size_t from = 0; from < length; from += WIDTH) {
            size_t width = length - from < WIDTH ? length - from : WIDTH;
            uint16_t narrow[WIDTH] = {0};
            for (size_t i = first; i < count && i < first + DEPTH; i++)
                for (size_t j = 0; j < width; j++)
                    narrow[j] = (uint16_t)(narrow[j] + rows[i * length + from + j]);
            for (size_t j = 0; j < width; j++)
                totals[from + j] += narrow[j];
        }
    }
}

static void f32_add_rows(const uint8_t *restrict rows, size_t count, size_t length,
                         double *restrict totals) {
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < length; j++)
            totals[j] += ts_load_f32(rows + (i * length + j) * sizeof(float));
}

static inline float clamp(float value, float low, float high) {
    value = value > low ? value : low;
    return value < high ? value : high;
}

static inline float total(const float parts[TS_ROW_SUMS]) {
    float lanes[LANES] = {0};
    for (size_t i = 0; i < TS_ROW_SUMS; i += LANES)
        for (size_t j = 0; j < LANES; j++)
            lanes[j] += parts[i + j];
    return ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) +
           ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
}

static float outside(const ts_grid *grid, const float *sums) {
    float gaps[TS_ROW_SUMS];
    for (size_t i = 0; i < TS_ROW_SUMS; i++)
        gaps[i] = fabsf(sums[i] - clamp(sums[i], grid->low[i], grid->high[i]));
    return total(gaps);
}

static float round_to_grid(const ts_grid *restrict grid, const float *restrict sums,
                           uint8_t *restrict code) {
    float moved[TS_ROW_SUMS];
    float density = 1 / grid->step;
    for (size_t i = 0; i < TS_ROW_SUMS; i++) {
        float place = (clamp(sums[i], grid->low[i], grid->high[i]) - grid->low[i]) * density;
        int32_t nearest = (int32_t)(place + 0.5F);
        code[i] = (uint8_t)nearest;
        moved[i] = fabsf(place - (float)nearest);
    }
    return total(moved);
}

/* A bit for each row of the block that is within `limit`. Interleaving puts each row's sum in a
 * lane of its own, so nothing is added across lanes. */
static inline unsigned sift_block(const uint8_t *code, const uint8_t *block, uint32_t limit) {
#if defined(TS_PATH_AVX512)
    __m512i sums = _mm512_setzero_si512();
    for (size_t at = 0; at < TS_ROW_SUMS; at += 8) {
        __m512i part = _mm512_set1_epi64((long long)ts_load_u64(code + at));
        __m512i rows = _mm512_loadu_si512(block + at * TS_CODE_ROWS);
        sums = _mm512_add_epi64(sums, _mm512_sad_epu8(part, rows));
    }
    return _mm512_cmpgt_epi64_mask(_mm512_set1_epi64(1LL + limit), sums);
#elif defined(TS_PATH_AVX2)
    __m256i first = _mm256_set1_epi64x(-1 - (long long)limit), second = first;
    for (size_t at = 0; at < TS_ROW_SUMS; at += 8) {
        __m256i part = _mm256_set1_epi64x((long long)ts_load_u64(code + at));
        const __m256i *rows = (const void *)(block + at * TS_CODE_ROWS);
        first = _mm256_add_epi64(first, _mm256_sad_epu8(part, _mm256_loadu_si256(rows)));
        second = _mm256_add_epi64(second, _mm256_sad_epu8(part, _mm256_loadu_si256(rows + 1)));
    }
    return (unsigned)(_mm256_movemask_pd(_mm256_castsi256_pd(first)) |
                      _mm256_movemask_pd(_mm256_castsi256_pd(second)) << 4);
#elif defined(TS_PATH_NEON)
    unsigned near = 0;
    for (size_t row = 0; row < TS_CODE_ROWS; row += 2) {
        uint16x8_t sums = vdupq_n_u16(0);
        for (size_t at = 0; at < TS_ROW_SUMS; at += 8) {
            uint8x8_t part = vld1_u8(code + at);
            uint8x16_t pair = vld1q_u8(block + at * TS_CODE_ROWS + row * 8);
            sums = vpadalq_u8(sums, vabdq_u8(vcombine_u8(part, part), pair));
        }
        near |= (unsigned)(vaddv_u16(vget_low_u16(sums)) <= limit) << row;
        near |= (unsigned)(vaddv_u16(vget_high_u16(sums)) <= limit) << (row + 1);
    }
    return near;
#else
    unsigned near = 0;
    for (size_t row = 0; row < TS_CODE_ROWS; row++) {
        uint8_t own[TS_ROW_SUMS];
        for (size_t at = 0; at < TS_ROW_SUMS; at += 8)
            memcpy(own + at, block + at * TS_CODE_ROWS + row * 8, 8);
        near |= (unsigned)(ts_l1_u8(code, own, TS_ROW_SUMS) <= limit) << row;
    }
    return near;
#endif
}

static size_t sift(const uint8_t *restrict code, const uint8_t *restrict blocks, size_t block_count,
                   uint32_t limit, uint32_t *restrict rows) {
    size_t found = 0;
    for (size_t first = 0; first < block_count; first += 64 / TS_CODE_ROWS) {
        uint64_t near = 0;
        for (size_t i = 0; i < 64 / TS_CODE_ROWS && first + i < block_count; i++)
            near |= (uint64_t)sift_block(code, blocks + (first + i) * TS_CODE_BLOCK, limit)
                    << i * TS_CODE_ROWS;
        for (; near; near &= near - 1)
            rows[found++] = (uint32_t)(first * TS_CODE_ROWS) + (uint32_t)__builtin_ctzll(near);
    }
    return found;
}

const ts_knn_kernels TS_PATH_NAME(ts_knn_paths) = {
    .u8 = {u8_to_run, u8_to_scattered, u8_add_rows},
    .f32 = {f32_to_run, f32_to_scattered, f32_add_rows},
    .outside = outside,
    .round = round_to_grid,
    .sift = sift,
};
