/* The colours of a heat map, from dark blue through purple, red and orange to yellow. */
#ifndef TS_RENDER_COLOR_SCALE_H
#define TS_RENDER_COLOR_SCALE_H

#include "render/canvas.h"

enum { TS_SCALE_STEPS = 256 };

/* Equal steps look equally large, and lightness rises throughout, so that the order survives grey
 * printing and colour blindness. */
void ts_color_scale(ts_rgb out[TS_SCALE_STEPS]);

#endif
