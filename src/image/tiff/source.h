/* One directory of a TIFF, or one plane of it, read box by box into some channels of a raster.
 *
 * Samples are read as they are stored, because libtiff's own conversion to RGBA keeps only 8 bits.
 */
#ifndef TS_IMAGE_TIFF_SOURCE_H
#define TS_IMAGE_TIFF_SOURCE_H

#include "image/tiff/samples.h"

#ifdef TS_WITH_TIFF
typedef struct {
    ts_tiff_handle handle;
    ts_tiff_layout layout;
    uint32_t plane;
    ts_tiff_routes routes;

    uint8_t *buffer; /* for a block, or a row of a strip that is too large to hold */
    /* The rows in `buffer`, of the block at this column. */
    uint32_t held_x, held_top, held_rows;
} ts_tiff_source;

/* Opens a directory and reads its layout. Close the source also after a failure. */
ts_status ts_tiff_source_open(ts_tiff_source *source, const ts_libtiff *call,
                              const ts_encoded *file, uint64_t directory, ts_error *error);
void ts_tiff_source_close(ts_tiff_source *source); /* which may be all zeros */

/* The least that has to be decoded to get at any one pixel. */
ts_size ts_tiff_source_grain(const ts_tiff_source *source);

/* Fills the source's channels of a raster that is the size of `box`, and that has `gaps` if the
 * source is sparse or a mask. */
ts_status ts_tiff_source_read(ts_tiff_source *source, ts_box box, const ts_raster *raster,
                              const ts_cancel *cancel, ts_error *error);
#endif

#endif
