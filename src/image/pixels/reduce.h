/* Area averaging of a picture that arrives piece by piece. Every size and box here is as stored. */
#ifndef TS_IMAGE_PIXELS_REDUCE_H
#define TS_IMAGE_PIXELS_REDUCE_H

#include "image/pixels/image.h"

/* Keeps the sums below 2^52. */
#define TS_MAX_REDUCED_PIXELS (UINT64_C(1) << 36)

typedef struct ts_reducer ts_reducer;

typedef struct {
    ts_size from, to;
    /* Pieces come in bands from the top, and in each band from the left. This is the height of the
     * tallest band that has several pieces, or 0. */
    uint32_t band_height;
    bool masked; /* some piece may have a mask */
} ts_reduction;

/* Every piece has the channels, sample size and orientation of `like`. */
ts_status ts_reducer_new(const ts_reduction *plan, const ts_image *like, ts_reducer **out,
                         ts_error *error);
void ts_reducer_free(ts_reducer *reducer); /* which may be null */

/* Adds `part` of `image`, whose corner lies at (x, y) of the picture. */
ts_status ts_reducer_add(ts_reducer *reducer, const ts_image *image, ts_box part, uint32_t x,
                         uint32_t y, const ts_cancel *cancel, ts_error *error);

/* Once every pixel has been added, hands over the result. */
void ts_reducer_finish(ts_reducer *reducer, ts_image *out);

#endif
