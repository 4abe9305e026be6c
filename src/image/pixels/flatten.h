/* The last step from a raster to an image: inks become light, and alpha is laid on white or becomes
 * a mask. */
#ifndef TS_IMAGE_PIXELS_FLATTEN_H
#define TS_IMAGE_PIXELS_FLATTEN_H

#include "image/pixels/raster.h"

/* Totals over the rasters that were flattened, in pixels. */
typedef struct {
    double pixels, transparent, no_data;
} ts_coverage;

/* Moves levelled samples into `out`, and adds to `coverage`. If `masks`, the image's mask leaves
 * out the gaps and the pixels that are under half opaque. The caller still frees the raster. */
ts_status ts_raster_flatten(ts_raster *raster, bool masks, ts_cpu cpu, ts_coverage *coverage,
                            ts_image *out, ts_error *error);

#endif
