/* Colours a picture by the scores of its cells. */
#ifndef TS_RENDER_HEAT_MAP_H
#define TS_RENDER_HEAT_MAP_H

#include "render/color_scale.h"

typedef struct {
    ts_box box; /* inside the canvas */
    double score;
} ts_heat_cell;

/* How scores become colours. */
typedef struct {
    double low, high;               /* scores beyond these take the colour at that end */
    ts_rgb colours[TS_SCALE_STEPS]; /* from `low` to `high` */
    uint32_t opacity;               /* in 256ths; the rest is the picture, in grey */
} ts_heat_scale;

/* A step of the scale, laid over a grey of the picture. */
ts_rgb ts_heat_colour(const ts_heat_scale *scale, size_t step, uint32_t grey);

/* Paints a canvas of three channels. Where cells overlap their mean is shown, and pixels in no cell
 * are left alone. The time grows with cells plus pixels, however large the cells are. Sets
 * `mean_grey` to that of the pixels that were painted over. */
ts_status ts_heat_map_paint(ts_image *canvas, const ts_heat_cell *cells, size_t count,
                            const ts_heat_scale *scale, const ts_cancel *cancel,
                            uint32_t *mean_grey, ts_error *error);

#endif
