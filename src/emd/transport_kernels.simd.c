#include "emd/transport_kernels.h"

#include <math.h>

#include "simd/intrinsics.h"

#if defined(TS_PATH_AVX2) || defined(TS_PATH_AVX512)
#define WIDE 1
#define LANES ((size_t)4)
#else
#define LANES ((size_t)2)
#endif

typedef double lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

enum { STEP = TS_TRANSPORT_STEP, VECTORS = STEP / LANES };

static void costs(const double *point, const double *others, size_t dims, size_t count,
                  double scale, double ceiling, float *out) {
    const double rounder = 0x1p52; /* adding it drops the fraction */
    for (size_t first = 0; first < count; first += STEP) {
        lanes squares[VECTORS] = {0};
        for (size_t axis = 0; axis < dims; axis++, others += STEP) {
            for (size_t i = 0; i < VECTORS; i++) {
                lanes difference = ((const lanes *)others)[i] - point[axis];
                squares[i] += difference * difference;
            }
        }
        double distances[STEP];
        for (size_t i = 0; i < VECTORS; i++)
            ((lanes *)distances)[i] = squares[i];
        for (size_t i = 0; i < STEP; i++) {
            double cost = sqrt(distances[i]) * scale + rounder - rounder;
            out[first + i] = (float)(cost < ceiling ? cost : ceiling);
        }
    }
}

#ifdef WIDE

static inline __m256d priced(const float *cost, const double *potentials, size_t at) {
    return _mm256_add_pd(_mm256_cvtps_pd(_mm_loadu_ps(cost + at)),
                         _mm256_loadu_pd(potentials + at));
}

static double cheapest(const float *cost, const double *potentials, size_t count) {
    __m256d least = _mm256_set1_pd(INFINITY);
    for (size_t i = 0; i < count; i += STEP) {
        __m256d low = _mm256_min_pd(priced(cost, potentials, i), priced(cost, potentials, i + 4));
        __m256d high =
            _mm256_min_pd(priced(cost, potentials, i + 8), priced(cost, potentials, i + 12));
        least = _mm256_min_pd(least, _mm256_min_pd(low, high));
    }
    __m128d half = _mm_min_pd(_mm256_castpd256_pd128(least), _mm256_extractf128_pd(least, 1));
    return _mm_cvtsd_f64(_mm_min_sd(half, _mm_unpackhi_pd(half, half)));
}

static size_t find(const float *cost, const double *potentials, double wanted) {
    for (size_t i = 0;; i += LANES) {
        int found = _mm256_movemask_pd(
            _mm256_cmp_pd(priced(cost, potentials, i), _mm256_set1_pd(wanted), _CMP_EQ_OQ));
        if (found)
            return i + (size_t)__builtin_ctz((unsigned)found);
    }
}

#else

static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static double cheapest(const float *cost, const double *potentials, size_t count) {
    double least[4] = {INFINITY, INFINITY, INFINITY, INFINITY};
    for (size_t i = 0; i < count; i += 4)
        for (size_t j = 0; j < 4; j++)
            least[j] = lesser(least[j], cost[i + j] + potentials[i + j]);
    return lesser(lesser(least[0], least[1]), lesser(least[2], least[3]));
}

static size_t find(const float *cost, const double *potentials, double wanted) {
    size_t i = 0;
    while (cost[i] + potentials[i] != wanted)
        i++;
    return i;
}

#endif

const ts_transport_kernels TS_PATH_NAME(ts_transport_paths) = {costs, cheapest, find};
