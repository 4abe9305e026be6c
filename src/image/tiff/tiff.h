/* The picture that a reading chooses in a TIFF file, read box by box. Sizes and boxes are as
 * stored, before orientation. */
#ifndef TS_IMAGE_TIFF_TIFF_H
#define TS_IMAGE_TIFF_TIFF_H

#include "image/codecs/codec.h"
#include "image/pixels/reduce.h"

/* The limits for a file that is open as a stream. */
enum { TS_MAX_SCENE_SIDE = 1 << 20 };
#define TS_MAX_SCENE_PIXELS TS_MAX_REDUCED_PIXELS

typedef struct ts_tiff ts_tiff;

/* Describes the picture in the zeroed `form`, as a codec would but for the samples. The file's
 * bytes or stream must outlive `*out`, which is null after a failure. */
ts_status ts_tiff_open(const ts_encoded *file, ts_raster *form, ts_tiff **out, ts_error *error);
void ts_tiff_close(ts_tiff *tiff); /* which may be null */

/* Boxes whose edges lie on multiples of this size cost no more decoding than their own. */
ts_size ts_tiff_grain(const ts_tiff *tiff);

/* Whether some pixel may have no data. */
bool ts_tiff_may_have_gaps(const ts_tiff *tiff);

/* Makes a raster like the form, of the box's size. The caller frees it, also after a failure. */
ts_status ts_tiff_read(ts_tiff *tiff, ts_box box, const ts_cancel *cancel, ts_raster *out,
                       ts_error *error);

#endif
