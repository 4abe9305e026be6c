/* Linear light, as Radiance, OpenEXR and JPEG XL files hold it. */
#ifndef TS_IMAGE_PIXELS_LIGHT_H
#define TS_IMAGE_PIXELS_LIGHT_H

#include "image/pixels/levels.h"

/* Clips float colours to the black and white that it reports, and encodes them from 0 to 1 with a
 * gamma of 2.2, as a viewer does. */
ts_status ts_raster_encode_light(ts_raster *raster, const ts_level_options *options,
                                 ts_scale *scale, ts_error *error);

#endif
