#include "learn/kernels.h"

#include <string.h>

#include "simd/intrinsics.h"

#if defined(TS_PATH_AVX512) && !defined(TS_EMULATE_AVX512)
#define REGISTER_BYTES 64
#elif defined(TS_PATH_AVX2) || defined(TS_PATH_AVX512)
#define REGISTER_BYTES 32
#else
#define REGISTER_BYTES 16
#endif

typedef double f64_lanes __attribute__((vector_size(REGISTER_BYTES)));
typedef float f32_lanes __attribute__((vector_size(REGISTER_BYTES)));

enum { MOST_REGISTERS = 8 }; /* of running sums: enough to hide the latency of an addition */

INLINE f64_lanes load_f64(const double *values) {
    f64_lanes lanes;
    memcpy(&lanes, values, sizeof lanes);
    return lanes;
}

INLINE f32_lanes load_f32(const float *values) {
    f32_lanes lanes;
    memcpy(&lanes, values, sizeof lanes);
    return lanes;
}

INLINE f32_lanes load_i16(const int16_t *values) {
#if REGISTER_BYTES == 64
    return _mm512_cvtepi32_ps(_mm512_cvtepi16_epi32(_mm256_loadu_si256((const void *)values)));
#elif REGISTER_BYTES == 32
    return _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm_loadu_si128((const void *)values)));
#else
    return (f32_lanes){values[0], values[1], values[2], values[3]};
#endif
}

/* Defines add_rows_NAME. It takes the columns in strips, whose sums stay in registers while the
 * rows go by: wide strips first, then narrow ones, then single columns. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types */
#define DEFINE_ADD_ROWS(name, sum_type, lanes_type, row_type, load, term)                          \
    INLINE size_t add_strips_##name(size_t registers, size_t column, sum_type *out, size_t width,  \
                                    const sum_type *weights, size_t count, const row_type *rows,   \
                                    size_t stride) {                                               \
        const size_t lanes = REGISTER_BYTES / sizeof(sum_type);                                    \
        for (; column + registers * lanes <= width; column += registers * lanes) {                 \
            lanes_type sums[MOST_REGISTERS];                                                       \
            UNROLLED for (size_t r = 0; r < registers; r++)                                        \
                memcpy(&sums[r], out + column + r * lanes, REGISTER_BYTES);                        \
            for (size_t k = 0; k < count; k++) {                                                   \
                const row_type *row = rows + k * stride + column;                                  \
                UNROLLED for (size_t r = 0; r < registers; r++) sums[r] +=                         \
                    term(weights[k], load(row + r * lanes));                                       \
            }                                                                                      \
            UNROLLED for (size_t r = 0; r < registers; r++)                                        \
                memcpy(out + column + r * lanes, &sums[r], REGISTER_BYTES);                        \
        }                                                                                          \
        return column;                                                                             \
    }                                                                                              \
    static void add_rows_##name(sum_type *out, size_t width, const sum_type *weights,              \
                                size_t count, const row_type *rows, size_t stride) {               \
        size_t column = 0;                                                                         \
        column = add_strips_##name(8, column, out, width, weights, count, rows, stride);           \
        column = add_strips_##name(4, column, out, width, weights, count, rows, stride);           \
        column = add_strips_##name(2, column, out, width, weights, count, rows, stride);           \
        column = add_strips_##name(1, column, out, width, weights, count, rows, stride);           \
        for (; column < width; column++) {                                                         \
            sum_type sum = out[column];                                                            \
            for (size_t k = 0; k < count; k++)                                                     \
                sum += term(weights[k], (sum_type)rows[k * stride + column]);                      \
            out[column] = sum;                                                                     \
        }                                                                                          \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

#define PRODUCT(a, b) ((a) * (b))
#define SQUARED_DIFFERENCE(a, b) (((a) - (b)) * ((a) - (b)))

DEFINE_ADD_ROWS(f64, double, f64_lanes, double, load_f64, PRODUCT)
DEFINE_ADD_ROWS(i16, float, f32_lanes, int16_t, load_i16, PRODUCT)
DEFINE_ADD_ROWS(squared, float, f32_lanes, float, load_f32, SQUARED_DIFFERENCE)

const ts_learn_kernels TS_PATH_NAME(ts_learn_kernels) = {add_rows_f64, add_rows_i16,
                                                         add_rows_squared};
