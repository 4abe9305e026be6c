/* The options that say how a file's samples become a picture. docs/images.md defines them. */
#ifndef TS_IMAGE_READING_H
#define TS_IMAGE_READING_H

#include "base/options.h"
#include "image/pixels/raster.h"

typedef enum { TS_ALPHA_ON_WHITE, TS_ALPHA_IGNORED, TS_ALPHA_MASKS } ts_alpha_use;

/* All zeros is the default reading. */
typedef struct {
    uint32_t page; /* from 1; 0 if none was named, which reads the first */
    ts_bands bands;
    bool has_black, has_white;
    double black, white; /* in the units of the file's samples; 0 unless given */
    bool auto_white;     /* nothing is read until ts_white_survey_settle has replaced this */
    bool normalize;      /* applied by ts_image_normalize, to the pixels that are described */
    ts_alpha_use alpha;
    bool fast;
    bool surveying; /* no option: for white=auto, the scale is guessed without stray samples */
} ts_reading;

/* Asks `options` for page, bands, black, white, contrast, alpha and decode. */
void ts_reading_read_options(ts_options *options, ts_reading *out);

/* Whether two readings give the same picture of every file. */
bool ts_reading_equal(const ts_reading *a, const ts_reading *b);

#endif
