/* How unusual each cell of a picture is. docs/maps.md describes the method. */
#ifndef TS_MAP_FLAWS_H
#define TS_MAP_FLAWS_H

#include "map/cells.h"

/* Writes a score for each cell, or NaN where the cell is not whole. It is in standard deviations
 * of the usual cells: those of `flawless`, or of the picture itself if that is null. */
ts_status ts_map_flaws(const ts_cells *cells, const ts_cells *flawless, const ts_cancel *cancel,
                       float *scores, ts_error *error);

#endif
