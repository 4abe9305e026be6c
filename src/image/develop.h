/* The steps from a codec's raster to an image, as a reading asks for them. They are the same for a
 * whole picture and for a piece of one. */
#ifndef TS_IMAGE_DEVELOP_H
#define TS_IMAGE_DEVELOP_H

#include "image/codecs/codec.h"
#include "image/facts.h"
#include "image/pixels/flatten.h"
#include "image/reading.h"

/* What to ask of a codec. The caller adds the file. */
ts_status ts_develop_request(const ts_reading *reading, uint32_t max_side, ts_cpu cpu,
                             const ts_cancel *cancel, ts_encoded *out, ts_error *error);

/* What a raster's description says. `format` is a name such as "png". */
ts_image_facts ts_develop_facts(const char *format, const ts_raster *raster,
                                const ts_reading *reading);

/* Keeps only the channels that the reading uses. The raster need not have samples. */
ts_status ts_develop_channels(const ts_reading *reading, ts_raster *raster, ts_error *error);

ts_level_options ts_develop_level_options(const ts_reading *reading);

/* Records what was learnt from the samples. */
void ts_develop_complete_facts(const ts_levels *levels, const ts_coverage *coverage,
                               ts_image_facts *facts);

/* Every step, for a raster that holds the whole picture. The caller still frees the raster. */
ts_status ts_develop(const ts_reading *reading, ts_raster *raster, ts_cpu cpu, ts_image *out,
                     ts_image_facts *facts, ts_error *error);

#endif
