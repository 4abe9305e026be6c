/* Streams an image through the pyramid. Each level holds 8 rows of pixels at a time, so memory
 * grows with the width alone. */
#ifndef TS_FEATURE_SLICED_PYRAMID_H
#define TS_FEATURE_SLICED_PYRAMID_H

#include "feature/sliced/bands.h"
#include "image/pixels/image.h"

typedef struct {
    size_t columns, rows; /* of points */
    int64_t sums[TS_SUMS];
    uint32_t energies[TS_BINS];
    uint32_t patterns[TS_PATTERNS];
} ts_level_totals;

typedef struct {
    ts_level_totals levels[TS_LEVELS];
    uint32_t greys[TS_BINS]; /* of the second level's pixels */
} ts_pyramid_totals;

/* About a millisecond's work. */
static inline uint32_t ts_rows_between_polls(const ts_image *image) {
    return (1U << 17) / (image->width + 64);
}

ts_status ts_pyramid_scan(const ts_sliced_kernels *kernels, const ts_band bands[TS_BANDS],
                          const ts_image *image, const ts_cancel *cancel, ts_pyramid_totals *totals,
                          ts_error *error);

#endif
