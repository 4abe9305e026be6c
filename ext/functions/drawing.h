/* The arguments that texsim_overlay and texsim_montage share. */
#ifndef TS_EXT_FUNCTIONS_DRAWING_H
#define TS_EXT_FUNCTIONS_DRAWING_H

#include "host/values.h"
#include "render/canvas.h"

/* Takes a finite INTEGER or REAL, or TEXT that is one. */
ts_status ts_value_finite(sqlite3_value *value, const char *name, double *out, ts_error *error);

/* Reads x, y, width and height. There is no area if one is NULL, as after a LEFT JOIN. */
ts_status ts_value_area(sqlite3_value **values, bool *present, ts_area *out, ts_error *error);

#endif
