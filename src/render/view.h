/* A picture as the descriptors see it, for people to look at. */
#ifndef TS_RENDER_VIEW_H
#define TS_RENDER_VIEW_H

#include "image/scene.h"

typedef struct {
    ts_scene *scene;
    bool normalize; /* contrast=normalize, which a scene leaves to its reader */
    const ts_cancel *cancel;
} ts_view;

/* The pixels of a box, at their own depth and with their mask, reduced to `max_side` unless that is
 * 0. On failure there is nothing to free. */
ts_status ts_view_read(const ts_view *view, ts_box box, uint32_t max_side, ts_image *out,
                       ts_error *error);

/* The same as a canvas, with a chequerboard where pixels are masked. It is grey if the picture is,
 * unless `needs_colour`. */
ts_status ts_view_draw(const ts_view *view, ts_box box, uint32_t max_side, bool needs_colour,
                       ts_image *out, ts_error *error);

#endif
