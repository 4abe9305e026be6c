/* The sums and histograms of a whole image's pyramid. */
#ifndef TS_FEATURE_SLICED_TOTALS_H
#define TS_FEATURE_SLICED_TOTALS_H

#include "feature/sliced/kernels.h"
#include "image/pixels/image.h"

typedef struct {
    size_t points;         /* those that count; at least 1 */
    size_t pairs[TS_LAGS]; /* of such points */
    int64_t sums[TS_SUMS];
    uint32_t energies[TS_BINS];
    uint32_t patterns[TS_PATTERNS];
} ts_level_totals;

typedef struct {
    ts_level_totals levels[TS_LEVELS];
    uint32_t greys[TS_BINS]; /* of the second level's pixels */
} ts_texture_totals;

ts_status ts_total_texture(const ts_sliced_kernels *kernels, const ts_band bands[TS_BANDS],
                           const ts_image *image, const ts_cancel *cancel,
                           ts_texture_totals *totals, ts_error *error);

#endif
