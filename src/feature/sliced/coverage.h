/* Which points of the pyramid count when an image has a mask: those whose filters lie on data. */
#ifndef TS_FEATURE_SLICED_COVERAGE_H
#define TS_FEATURE_SLICED_COVERAGE_H

#include "image/pixels/image.h"

typedef struct ts_coverage ts_coverage;

/* Takes a third of a byte for each pixel. */
ts_status ts_coverage_new(const ts_image *image, const ts_cancel *cancel, ts_coverage **out,
                          ts_error *error);
void ts_coverage_free(ts_coverage *coverage); /* takes null */

/* Writes 1 for each point of row `y` that counts, and 0 for the others. Every level has one that
 * counts. */
void ts_coverage_row(const ts_coverage *coverage, size_t depth, size_t y, int16_t *valid);

#endif
