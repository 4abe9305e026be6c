/* The first stage of levels.h for float samples: they become 16-bit words. */
#ifndef TS_IMAGE_PIXELS_FLOATS_H
#define TS_IMAGE_PIXELS_FLOATS_H

#include "image/pixels/raster.h"

typedef struct {
    /* Of the colours that have data. `low` is above `high` if none has. */
    float low, second_low, high;
    bool whole;       /* all are whole numbers */
    bool has_gaps;    /* some have no data, or are hidden by alpha */
    float opaque;     /* the greatest alpha */
    uint64_t *counts; /* of the colours by their top 16 bits, if strays are to be trimmed */

    float marker; /* an undeclared marker of no data, or NaN */
    double black, white;
    double gain; /* a word is (sample - black) * gain */

    uint64_t sums[4], summed[4]; /* of each colour's words, whose mean fills its gaps */
} ts_floats;

ts_status ts_floats_start(ts_floats *floats, bool trim, ts_error *error);
void ts_floats_free(ts_floats *floats);

/* The steps, in order. The means are needed only if there are gaps. */
void ts_floats_tally_range(ts_floats *floats, const ts_raster *piece);
/* Returns whether the words are simply the samples, as whole numbers. */
bool ts_floats_choose_scale(ts_floats *floats, const ts_raster *form);
void ts_floats_tally_means(ts_floats *floats, const ts_raster *piece);
ts_status ts_floats_to_words(const ts_floats *floats, ts_raster *piece, ts_error *error);

/* The bins of a histogram of 65,536 that hold all but a thousandth at each end. */
typedef struct {
    uint32_t low, high;
} ts_bulk;

ts_bulk ts_bulk_of(const uint64_t *counts);

#endif
