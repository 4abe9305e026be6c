/* CIELAB, as image editors save it in TIFF. */
#ifndef TS_IMAGE_PIXELS_LAB_H
#define TS_IMAGE_PIXELS_LAB_H

#include "image/pixels/raster.h"

/* Turns three colours of 8 or 16 bits, an unsigned L and a signed a and b under D50, into sRGB.
 * A raster without samples only changes its description. */
void ts_raster_from_lab(ts_raster *raster);

#endif
