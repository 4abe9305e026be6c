/* The strip below a heat map that says which colour is which score. */
#ifndef TS_RENDER_LEGEND_H
#define TS_RENDER_LEGEND_H

#include "render/heat_map.h"

/* Replaces the canvas with a taller one, which has the picture at its top left and the legend
 * below. The colours are shown over `grey`, so that they match the picture's. */
ts_status ts_legend_append(ts_image *canvas, const ts_heat_scale *scale, uint32_t grey,
                           ts_error *error);

#endif
