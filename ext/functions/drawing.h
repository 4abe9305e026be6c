/* The arguments that texsim_overlay, texsim_montage and texsim_tiles share. */
#ifndef TS_EXT_FUNCTIONS_DRAWING_H
#define TS_EXT_FUNCTIONS_DRAWING_H

#include "host/connection.h"
#include "host/values.h"
#include "render/canvas.h"
#include "render/view.h"

/* Asks for all of gabor_embed's options, so that a library's can be passed whole, keeps those that
 * say how to read a picture, and finishes `options`. */
ts_status ts_drawing_finish_options(ts_options *options, ts_reading *out, ts_error *error);

/* Opens an image argument, which must outlive the view; ts_scene_close closes its scene.
 * `max_side` is as in ts_scene_settings. */
ts_status ts_value_view(sqlite3_value *value, const ts_reading *reading, uint32_t max_side,
                        const ts_connection *connection, ts_view *out, ts_error *error);

/* Takes a finite INTEGER or REAL, or TEXT that is one. */
ts_status ts_value_finite(sqlite3_value *value, const char *name, double *out, ts_error *error);

/* Reads x, y, width and height. There is no area if one is NULL, as after a LEFT JOIN. */
ts_status ts_value_area(sqlite3_value **values, bool *present, ts_area *out, ts_error *error);

#endif
