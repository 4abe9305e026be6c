/* Samples as a file holds them, on their way from a codec to a ts_image. */
#ifndef TS_IMAGE_PIXELS_RASTER_H
#define TS_IMAGE_PIXELS_RASTER_H

#include "image/pixels/image.h"

enum { TS_MAX_PAGES = 1 << 20, TS_MAX_BANDS = 65535 };

/* One band to read as grey, or three as red, green and blue. */
typedef struct {
    uint32_t count;    /* 0 leaves the choice to the file */
    uint32_t index[3]; /* from 0 */
} ts_bands;

typedef enum { TS_SAMPLE_U8, TS_SAMPLE_U16, TS_SAMPLE_F32 } ts_sample;
typedef enum { TS_ALPHA_NONE, TS_ALPHA_STRAIGHT, TS_ALPHA_PREMULTIPLIED } ts_alpha;

typedef struct {
    uint32_t width, height;            /* as stored */
    uint32_t file_channels, file_bits; /* only reported */
    uint8_t orientation;
    uint32_t pages; /* or frames, in the file; 0 counts as 1 */
    /* As stored. A codec that decodes at a reduced size puts that in `width` and `height`, and the
     * picture's own size here. Otherwise 0. */
    uint32_t full_width, full_height;
    /* A codec whose files hold more bands than a raster does sets `bands` to their number, and
     * itself reads those that ts_encoded asks for. Otherwise 0, and they are picked afterwards. */
    uint32_t bands;
    uint32_t band_pages; /* how many pages hold the bands of one picture; 0 counts as 1 */
    double stated_white; /* in metadata that only white=auto heeds; 0 if there is none */

    void *samples;    /* from malloc; each pixel is its colours, then alpha if any */
    ts_sample type;   /* a float that is NaN has no data */
    uint32_t colours; /* 1 grey, 3 RGB, 4 CMYK */
    ts_alpha alpha;
    uint32_t maximum;  /* full scale if the file declares one; 0 leaves it to the type and data */
    bool inverted;     /* zero is white, or full ink */
    bool linear_light; /* float colours that are yet to be exposed and encoded with a gamma */
    bool approximate;  /* floats from a lossy coding, which overshoots black and white */
    uint8_t *gaps;     /* null, or from malloc: for each pixel, 1 if it has no data and else 0 */
} ts_raster;

static inline size_t ts_raster_pixels(const ts_raster *raster) {
    return (size_t)raster->width * raster->height;
}

static inline size_t ts_raster_channels(const ts_raster *raster) {
    return raster->colours + (raster->alpha != TS_ALPHA_NONE);
}

static inline size_t ts_sample_size(ts_sample type) {
    return (size_t)1 << type;
}

/* Records what a header says, or refuses a size outside the limits. */
ts_status ts_raster_describe(ts_raster *raster, uint64_t width, uint64_t height, uint32_t channels,
                             uint32_t bits, ts_error *error);

/* Grey, grey and alpha, RGB, or RGB and alpha, for 1 to 4 channels. */
void ts_raster_set_channels(ts_raster *raster, uint32_t channels);

/* Zeroed samples for the size, type, colours and alpha already set. */
ts_status ts_raster_allocate(ts_raster *raster, ts_error *error);

/* Makes 8-bit alpha that is zero everywhere opaque: BMP and TGA writers leave it so when unused. */
void ts_raster_ignore_empty_alpha(ts_raster *raster);

/* Gives the raster its `gaps`, with none marked, unless it has them. */
ts_status ts_raster_allow_gaps(ts_raster *raster, ts_error *error);

void ts_raster_free(ts_raster *raster);

/* Leaves `colours` colours and then `alpha`, each from the channel that `sources` names. A raster
 * without samples only changes its description. */
ts_status ts_raster_keep_channels(ts_raster *raster, const uint32_t *sources, uint32_t colours,
                                  ts_alpha alpha, ts_error *error);

/* Fails if one of `bands` is not among the `present`. */
ts_status ts_check_bands(const ts_bands *bands, uint32_t present, ts_error *error);

#endif
