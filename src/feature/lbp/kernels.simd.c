#include "feature/lbp/kernels.h"

/* A diagonal neighbour lies among four pixels: one nearest the centre, one furthest, two beside. */
typedef struct {
    ptrdiff_t inner; /* the nearest one's distance along each axis */
    float nearest, beside, furthest;
} diagonal;

/* Interpolates differences from the centre, so that an exact tie is not lost to rounding. */
static inline uint32_t diagonal_bit(const float *const *rows, ptrdiff_t x, ptrdiff_t right,
                                    ptrdiff_t down, diagonal at) {
    const float *inner = rows[down * at.inner] + x + right * at.inner;
    const float *outer = rows[down * (at.inner + 1)] + x + right * at.inner;
    float centre = rows[0][x];
    return at.nearest * (inner[0] - centre) +
               at.beside * ((inner[right] - centre) + (outer[0] - centre)) +
               at.furthest * (outer[right] - centre) >=
           0;
}

static void codes(const float *const *rows, int radius, ptrdiff_t count, uint32_t *restrict out) {
    /* radius / sqrt(2), to the five decimals that scikit-image keeps. */
    static const double offsets[] = {0.70711, 1.41421, 2.12132};
    ptrdiff_t inner = (ptrdiff_t)offsets[radius - 1];
    double part = offsets[radius - 1] - (double)inner;
    diagonal at = {inner, (float)((1 - part) * (1 - part)), (float)(part * (1 - part)),
                   (float)(part * part)};
    for (ptrdiff_t x = 0; x < count; x++) {
        float centre = rows[0][x];
        out[x] =
            (uint32_t)(rows[0][x + radius] >= centre) | diagonal_bit(rows, x, 1, -1, at) << 1 |
            (uint32_t)(rows[-radius][x] >= centre) << 2 | diagonal_bit(rows, x, -1, -1, at) << 3 |
            (uint32_t)(rows[0][x - radius] >= centre) << 4 | diagonal_bit(rows, x, -1, 1, at) << 5 |
            (uint32_t)(rows[radius][x] >= centre) << 6 | diagonal_bit(rows, x, 1, 1, at) << 7;
    }
}

const ts_lbp_kernels TS_PATH_NAME(ts_lbp_paths) = {codes};
