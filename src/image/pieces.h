/* A TIFF that is too large to hold, read and developed piece by piece. Its pixels are those that
 * decoding it whole would give. */
#ifndef TS_IMAGE_PIECES_H
#define TS_IMAGE_PIECES_H

#include "image/develop.h"
#include "image/tiff/tiff.h"

typedef struct {
    ts_tiff *tiff; /* not ours to close */
    ts_reading reading;
    ts_cpu cpu;
    ts_levels levels;
    ts_size stored, upright;
    uint8_t orientation;
    size_t pixel_size; /* the most bytes that a pixel takes while it is developed */

    /* The part that was read last, with more around it, and where that lies as stored. */
    ts_image window;
    ts_box window_box;
} ts_pieces;

/* Settles the scale of levels, which may read the whole picture, and completes `facts`. Free
 * `pieces` also after a failure. */
ts_status ts_pieces_start(ts_pieces *pieces, ts_tiff *tiff, const ts_raster *form,
                          const ts_reading *reading, ts_cpu cpu, const ts_cancel *cancel,
                          ts_image_facts *facts, ts_error *error);
void ts_pieces_free(ts_pieces *pieces); /* which may be all zeros */

/* As ts_image_resize_box. */
ts_status ts_pieces_read(ts_pieces *pieces, ts_box box, ts_size size, const ts_cancel *cancel,
                         ts_image *out, ts_error *error);

#endif
