/* The views that a library stores of each picture, beside its native vector.
 *
 * The work is cut into numbered blocks, which need bounded memory, can run on different threads,
 * and let an interrupted import resume within a picture. */
#ifndef TS_SEARCH_COVER_H
#define TS_SEARCH_COVER_H

#include "search/ladder.h"

typedef enum { TS_COVER_WHOLE, TS_COVER_SCALES, TS_COVER_REGIONS } ts_coverage;

/* No picture has this many views. */
enum { TS_COVER_VIEW_BITS = 24, TS_COVER_MOST_VIEWS = 1 << TS_COVER_VIEW_BITS };

/* Fails if the picture would need too many windows. */
ts_status ts_cover_count_blocks(ts_coverage coverage, ts_size picture, uint32_t *out,
                                ts_error *error);

/* Appends the views of one block. Under TS_COVER_REGIONS the scene must hold every pixel. */
ts_status ts_cover_block(const ts_subject *subject, ts_coverage coverage, uint32_t block,
                         ts_views *out, ts_error *error);

#endif
