/* From a decoded row of a TIFF to a raster's samples. */
#ifndef TS_IMAGE_TIFF_SAMPLES_H
#define TS_IMAGE_TIFF_SAMPLES_H

#include "image/tiff/layout.h"

#ifdef TS_WITH_TIFF
enum { TS_TIFF_MOST_CHANNELS = 5 }; /* CMYK and alpha */

/* Which samples of a row go to which channels of the raster. With none, the row is a mask, and
 * goes to the raster's gaps. */
typedef struct {
    uint32_t count;
    uint32_t samples[TS_TIFF_MOST_CHANNELS], channels[TS_TIFF_MOST_CHANNELS];
    float no_data; /* a colour of this value becomes NaN in a raster of floats */
} ts_tiff_routes;

/* Moves `count` pixels, from pixel `first` of `row` to pixel `to` of the raster. */
void ts_tiff_place_row(const ts_tiff_layout *layout, const ts_tiff_routes *routes,
                       const uint8_t *row, size_t first, size_t count, const ts_raster *raster,
                       size_t to);

/* The same for pixels that a sparse file leaves out, which become gaps. */
void ts_tiff_place_gap(const ts_tiff_routes *routes, size_t count, const ts_raster *raster,
                       size_t to);
#endif

#endif
