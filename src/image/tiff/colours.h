/* What a TIFF page's samples mean: which are read, and how they become colours. */
#ifndef TS_IMAGE_TIFF_COLOURS_H
#define TS_IMAGE_TIFF_COLOURS_H

#include "image/tiff/samples.h"

#ifdef TS_WITH_TIFF
typedef struct {
    ts_raster stored;                        /* what the samples are read into */
    uint32_t samples[TS_TIFF_MOST_CHANNELS]; /* the page's sample for each of its channels */
    ts_tiff_space space;
    float no_data;         /* NaN if none is declared */
    uint8_t (*palette)[3]; /* from malloc */
} ts_tiff_colours;

/* Whether the page's samples are bands that can be read as they are. */
static inline bool ts_tiff_has_bands(const ts_tiff_layout *layout) {
    return layout->space == TS_TIFF_GREY || layout->space == TS_TIFF_RGB;
}

/* Completes `out`, whose `stored` raster has been described. `bands` are samples to read as they
 * are; if there are none, the page's tags decide. */
ts_status ts_tiff_choose_colours(const ts_tiff_handle *page, const ts_tiff_layout *layout,
                                 const ts_bands *bands, ts_tiff_colours *out, ts_error *error);

/* Whether a raster can have gaps because of a declared value. */
bool ts_tiff_marks_gaps(const ts_tiff_colours *colours);

/* Turns a raster like `stored` into grey, RGB or CMYK. It need not have samples. */
ts_status ts_tiff_convert_colours(const ts_tiff_colours *colours, ts_raster *raster,
                                  ts_error *error);
#endif

#endif
