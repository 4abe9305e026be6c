/* JPEG. A regular file is checked and decoded. Any other is mended first, if its pixels are all
 * there. */
#include <stdlib.h>

#include "image/codecs/jpeg_mend.h"
#include "image/codecs/jpeg_stb.h"
#include "image/codecs/jpeg_turbo.h"

static ts_status read_regular(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    ts_jpeg_frame frame = {0};
    TS_TRY(ts_jpeg_walk(file, &frame, raster, error));
    if (file->header_only)
        return TS_OK;
    if (file->fast)
        TS_TRY(ts_jpeg_decode_reduced(file, raster, error));
    return raster->samples ? TS_OK : ts_jpeg_decode_whole(file, &frame, raster, error);
}

ts_status ts_read_jpeg(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    ts_status status = read_regular(file, raster, error);
    if (status != TS_INVALID || file->header_only)
        return status;
    free(raster->samples);
    *raster = (ts_raster){0};
    ts_buffer bytes = {0};
    status = ts_jpeg_mend(file, &bytes, error);
    if (status == TS_OK) {
        ts_encoded mended = *file;
        mended.data = bytes.data;
        mended.size = bytes.size;
        status = read_regular(&mended, raster, error);
    }
    ts_buffer_free(&bytes);
    return status;
}
