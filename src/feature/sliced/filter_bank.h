/* What a ts_sliced holds. Whole images and windows both use it. */
#ifndef TS_FEATURE_SLICED_FILTER_BANK_H
#define TS_FEATURE_SLICED_FILTER_BANK_H

#include "feature/sliced/color_kernels.h"
#include "feature/sliced/kernels.h"
#include "feature/sliced/weights.h"

typedef struct ts_sliced {
    ts_cpu cpu;
    const ts_sliced_kernels *kernels;
    const ts_color_kernels *color_kernels;
    int8_t signs[2][TS_COMPONENTS]; /* 1 or -1, for each half of a vector */
    ts_band *bands;                 /* in `room`, which malloc does not align for them */
    uint8_t room[sizeof(ts_band[TS_BANDS]) + _Alignof(ts_band)];
} ts_sliced;

#endif
