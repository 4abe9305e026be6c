/* Loops over the short codes that stand for rows in a summary. */
#include "knn/kernels.h"

#include "simd/l1.h"

enum { LANES = 8, WIDE_LANES = 16 };

INLINE float clamp(float value, float low, float high) {
    value = value > low ? value : low;
    return value < high ? value : high;
}

INLINE float total(const float parts[TS_ROW_SUMS]) {
    float lanes[LANES] = {0};
    for (size_t i = 0; i < TS_ROW_SUMS; i += LANES)
        for (size_t j = 0; j < LANES; j++)
            lanes[j] += parts[i + j];
    return ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) +
           ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
}

static ts_placement place(const ts_grid *restrict grid, const float *restrict sums,
                          uint8_t *restrict code) {
    float outside[TS_ROW_SUMS], moved[TS_ROW_SUMS];
    float density = 1 / grid->step, side = UINT8_MAX * grid->step;
    float inside[TS_ROW_SUMS];
    for (size_t i = 0; i < TS_ROW_SUMS; i++)
        inside[i] = clamp(sums[i] - grid->low[i], 0, side);
    for (size_t i = 0; i < TS_ROW_SUMS; i++) {
        float steps = inside[i] * density;
        int32_t nearest = (int32_t)(steps + 0.5F);
        code[i] = (uint8_t)nearest;
        outside[i] = fabsf(sums[i] - grid->low[i] - inside[i]);
        moved[i] = fabsf(steps - (float)nearest);
    }
    return (ts_placement){total(outside), total(moved)};
}

/* The L1 distances from `code` to a block's rows. Interleaving puts each row's sum in a lane of its
 * own, so nothing is added across lanes. */
#if defined(TS_PATH_AVX512) || defined(TS_PATH_AVX2)
INLINE __m256i block_distances(const uint8_t *code, const uint8_t *block) {
#ifdef TS_PATH_AVX512
    __m512i sums = _mm512_setzero_si512();
    for (size_t at = 0; at < TS_ROW_SUMS; at += 8) {
        __m512i part = _mm512_set1_epi64((long long)ts_load_u64(code + at));
        __m512i rows = _mm512_loadu_si512(block + at * TS_CODE_ROWS);
        sums = _mm512_add_epi64(sums, _mm512_sad_epu8(part, rows));
    }
    __m256i first = _mm512_castsi512_si256(sums), second = _mm512_extracti64x4_epi64(sums, 1);
#else
    __m256i first = _mm256_setzero_si256(), second = first;
    for (size_t at = 0; at < TS_ROW_SUMS; at += 8) {
        __m256i part = _mm256_set1_epi64x((long long)ts_load_u64(code + at));
        const __m256i *rows = (const void *)(block + at * TS_CODE_ROWS);
        first = _mm256_add_epi64(first, _mm256_sad_epu8(part, _mm256_loadu_si256(rows)));
        second = _mm256_add_epi64(second, _mm256_sad_epu8(part, _mm256_loadu_si256(rows + 1)));
    }
#endif
    /* Packing works within halves of a register, so the middle quarters change places. */
    return _mm256_permute4x64_epi64(_mm256_packs_epi32(first, second), 0xD8);
}

INLINE unsigned sift_block(const uint8_t *code, const uint8_t *block, uint32_t limit) {
    __m256i near =
        _mm256_cmpgt_epi32(_mm256_set1_epi32((int)limit + 1), block_distances(code, block));
    return (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(near));
}

INLINE void measure_block(const uint8_t *code, const uint8_t *block, float offset, float step,
                          float *out) {
    __m256 steps = _mm256_cvtepi32_ps(block_distances(code, block));
    _mm256_storeu_ps(
        out, _mm256_add_ps(_mm256_set1_ps(offset), _mm256_mul_ps(_mm256_set1_ps(step), steps)));
}
#else
INLINE void block_distances(const uint8_t *code, const uint8_t *block, uint32_t *out) {
#ifdef TS_PATH_NEON
    for (size_t row = 0; row < TS_CODE_ROWS; row += 2) {
        uint16x8_t sums = vdupq_n_u16(0);
        for (size_t at = 0; at < TS_ROW_SUMS; at += 8) {
            uint8x8_t part = vld1_u8(code + at);
            uint8x16_t pair = vld1q_u8(block + at * TS_CODE_ROWS + row * 8);
            sums = vpadalq_u8(sums, vabdq_u8(vcombine_u8(part, part), pair));
        }
        out[row] = vaddv_u16(vget_low_u16(sums));
        out[row + 1] = vaddv_u16(vget_high_u16(sums));
    }
#else
    for (size_t row = 0; row < TS_CODE_ROWS; row++) {
        uint8_t own[TS_ROW_SUMS];
        for (size_t at = 0; at < TS_ROW_SUMS; at += 8)
            memcpy(own + at, block + at * TS_CODE_ROWS + row * 8, 8);
        out[row] = ts_l1_u8(code, own, TS_ROW_SUMS);
    }
#endif
}

INLINE unsigned sift_block(const uint8_t *code, const uint8_t *block, uint32_t limit) {
    uint32_t distances[TS_CODE_ROWS];
    block_distances(code, block, distances);
    unsigned near = 0;
    for (size_t row = 0; row < TS_CODE_ROWS; row++)
        near |= (unsigned)(distances[row] <= limit) << row;
    return near;
}

INLINE void measure_block(const uint8_t *code, const uint8_t *block, float offset, float step,
                          float *out) {
    uint32_t distances[TS_CODE_ROWS];
    block_distances(code, block, distances);
    for (size_t row = 0; row < TS_CODE_ROWS; row++)
        out[row] = offset + step * (float)distances[row];
}
#endif

/* Appends first + i to `out` for each bit i of `bits`, and returns the new count. */
INLINE size_t list_bits(uint64_t bits, size_t first, uint32_t *out, size_t count) {
    for (; bits; bits &= bits - 1)
        out[count++] = (uint32_t)first + (uint32_t)__builtin_ctzll(bits);
    return count;
}

static size_t sift(const uint8_t *restrict code, const uint8_t *restrict blocks, size_t block_count,
                   uint32_t limit, uint32_t *restrict rows) {
    size_t found = 0;
    for (size_t first = 0; first < block_count; first += 64 / TS_CODE_ROWS) {
        uint64_t near = 0;
        for (size_t i = 0; i < 64 / TS_CODE_ROWS && first + i < block_count; i++)
            near |= (uint64_t)sift_block(code, blocks + (first + i) * TS_CODE_BLOCK, limit)
                    << i * TS_CODE_ROWS;
        found = list_bits(near, first * TS_CODE_ROWS, rows, found);
    }
    return found;
}

static void measure(const uint8_t *restrict code, const uint8_t *restrict blocks,
                    size_t block_count, float offset, float step, float *restrict out) {
    for (size_t i = 0; i < block_count; i++)
        measure_block(code, blocks + i * TS_CODE_BLOCK, offset, step, out + i * TS_CODE_ROWS);
}

/* Running totals in WIDE_LANES lanes, which fixes the order of the additions. */
typedef struct {
    double largest[WIDE_LANES], squares[WIDE_LANES], coarse[WIDE_LANES], fine[WIDE_LANES];
} residual_lanes;

INLINE double difference_at(const double *point, const uint8_t *origin, size_t index) {
    return point[index] - ts_load_f32(origin + index * sizeof(float));
}

INLINE void note_size(residual_lanes *lanes, size_t lane, double value) {
    lanes->largest[lane] = fabs(value) > lanes->largest[lane] ? fabs(value) : lanes->largest[lane];
    lanes->squares[lane] += value * value;
}

/* `steps` is from -127 to 127. The top four bits of code + 128 stand for the middle of 16 steps. */
INLINE int32_t round_steps(residual_lanes *lanes, size_t lane, double steps) {
    int32_t shifted = (int32_t)(steps + 128.5);
    double fine = steps + 128 - shifted;
    double coarse = steps + 120.5 - (shifted & 0xF0);
    lanes->fine[lane] += fine * fine;
    lanes->coarse[lane] += coarse * coarse;
    return shifted - 128;
}

INLINE double root_of_total(const double lanes[WIDE_LANES]) {
    double sum = 0;
    for (size_t j = 0; j < WIDE_LANES; j++)
        sum += lanes[j];
    return sqrt(sum);
}

static ts_residual quantise(const double *restrict point, const uint8_t *restrict origin,
                            size_t length, int8_t *restrict codes) {
    residual_lanes lanes = {0};
    size_t whole = length - length % WIDE_LANES;
    for (size_t i = 0; i < whole; i += WIDE_LANES) {
        ROLLED
        for (size_t j = 0; j < WIDE_LANES; j++)
            note_size(&lanes, j, difference_at(point, origin, i + j));
    }
    for (size_t i = whole; i < length; i++)
        note_size(&lanes, i - whole, difference_at(point, origin, i));
    double largest = 0;
    for (size_t j = 0; j < WIDE_LANES; j++)
        largest = lanes.largest[j] > largest ? lanes.largest[j] : largest;
    double scale = largest / INT8_MAX, density = largest > 0 ? 1 / scale : 0;
    for (size_t i = 0; i < whole; i += WIDE_LANES) {
        int32_t wide[WIDE_LANES];
        ROLLED
        for (size_t j = 0; j < WIDE_LANES; j++)
            wide[j] = round_steps(&lanes, j, difference_at(point, origin, i + j) * density);
        for (size_t j = 0; j < WIDE_LANES; j++)
            codes[i + j] = (int8_t)wide[j];
    }
    for (size_t i = whole; i < length; i++)
        codes[i] =
            (int8_t)round_steps(&lanes, i - whole, difference_at(point, origin, i) * density);
    return (ts_residual){scale, root_of_total(lanes.squares), scale * root_of_total(lanes.coarse),
                         scale * root_of_total(lanes.fine)};
}

INLINE int32_t nibble_dot(const int8_t *codes, size_t size, const uint8_t *row) {
    size_t at = 0;
    int32_t sum = 0;
#if defined(TS_PATH_AVX512) || defined(TS_PATH_AVX2)
    __m256i lanes = _mm256_setzero_si256();
#ifdef TS_PATH_AVX512
    __m512i wide = _mm512_setzero_si512();
    for (; at + 64 <= size; at += 64) {
        __m512i both = _mm512_loadu_si512(row + at), mask = _mm512_set1_epi8(15);
        __m512i low = _mm512_and_si512(both, mask);
        __m512i high = _mm512_and_si512(_mm512_srli_epi16(both, 4), mask);
        __m512i pairs =
            _mm512_add_epi16(_mm512_maddubs_epi16(low, _mm512_loadu_si512(codes + at)),
                             _mm512_maddubs_epi16(high, _mm512_loadu_si512(codes + size + at)));
        wide = _mm512_add_epi32(wide, _mm512_madd_epi16(pairs, _mm512_set1_epi16(1)));
    }
    lanes = _mm256_add_epi32(_mm512_castsi512_si256(wide), _mm512_extracti64x4_epi64(wide, 1));
#endif
    for (; at < size; at += 32) {
        __m256i both = _mm256_loadu_si256((const void *)(row + at)), mask = _mm256_set1_epi8(15);
        __m256i low = _mm256_and_si256(both, mask);
        __m256i high = _mm256_and_si256(_mm256_srli_epi16(both, 4), mask);
        __m256i pairs = _mm256_add_epi16(
            _mm256_maddubs_epi16(low, _mm256_loadu_si256((const void *)(codes + at))),
            _mm256_maddubs_epi16(high, _mm256_loadu_si256((const void *)(codes + size + at))));
        lanes = _mm256_add_epi32(lanes, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
    }
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1));
    half = _mm_add_epi32(half, _mm_unpackhi_epi64(half, half));
    sum = _mm_cvtsi128_si32(_mm_add_epi32(half, _mm_srli_epi64(half, 32)));
#endif
    for (; at < size; at++)
        sum += (int16_t)((row[at] & 15) * codes[at] + (row[at] >> 4) * codes[size + at]);
    return sum;
}

static void nibble_dots(const int8_t *restrict codes, size_t size, const uint8_t *restrict rows,
                        size_t stride, size_t count, int32_t *restrict out) {
    for (size_t i = 0; i < count; i++)
        out[i] = nibble_dot(codes, size, rows + i * stride);
}

/* A bit for each of TS_CODE_ROWS values that is in (low, high]. */
INLINE unsigned block_between(const float *values, float low, float high) {
#if defined(TS_PATH_AVX512) || defined(TS_PATH_AVX2)
    __m256 block = _mm256_loadu_ps(values);
    return (unsigned)_mm256_movemask_ps(
        _mm256_and_ps(_mm256_cmp_ps(block, _mm256_set1_ps(low), _CMP_GT_OQ),
                      _mm256_cmp_ps(block, _mm256_set1_ps(high), _CMP_LE_OQ)));
#else
    unsigned bits = 0;
    for (size_t i = 0; i < TS_CODE_ROWS; i++)
        bits |= ((unsigned)(values[i] > low) & (unsigned)(values[i] <= high)) << i;
    return bits;
#endif
}

static size_t between(const float *restrict values, size_t count, float low, float high,
                      uint32_t *restrict out) {
    size_t found = 0, first = 0;
    for (; first + 64 <= count; first += 64) {
        uint64_t bits = 0;
        for (size_t i = 0; i < 64; i += TS_CODE_ROWS)
            bits |= (uint64_t)block_between(values + first + i, low, high) << i;
        found = list_bits(bits, first, out, found);
    }
    for (; first < count; first += TS_CODE_ROWS)
        found = list_bits(block_between(values + first, low, high), first, out, found);
    return found;
}

/* Separations are not negative, so their bits are in the same order as their values. Two passes
 * with no branch are quicker than one that the CPU cannot predict. */
static size_t least(const double *values, size_t count) {
    int64_t smallest = INT64_MAX, first = INT64_MAX;
    for (size_t i = 0; i < count; i++) {
        int64_t bits = (int64_t)ts_load_u64(values + i);
        smallest = bits < smallest ? bits : smallest;
    }
    for (size_t i = 0; i < count; i++) {
        int64_t differs = -(int64_t)((int64_t)ts_load_u64(values + i) != smallest);
        int64_t index = (int64_t)i | (differs & INT64_MAX);
        first = index < first ? index : first;
    }
    return (size_t)first;
}

const ts_code_kernels TS_PATH_NAME(ts_code_paths) = {
    .place = place,
    .sift = sift,
    .measure = measure,
    .quantise = quantise,
    .nibble_dots = nibble_dots,
    .between = between,
    .least = least,
};
