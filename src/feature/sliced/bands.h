/* The taps of the Gabor filters, which every level of the pyramid shares. */
#ifndef TS_FEATURE_SLICED_BANDS_H
#define TS_FEATURE_SLICED_BANDS_H

#include "feature/sliced/kernels.h"

void ts_bands_design(ts_band bands[TS_BANDS]);

#endif
