#include "image/codecs/png_inflate.h"

#ifdef TS_WITH_DEFLATE
#include <libdeflate.h>
#include <stdlib.h>

#include "base/pages.h"
#include "image/codecs/png_filters.h"
#include "os/shared_library.h"

// clang-format off
#define FUNCTIONS(X) \
    X(libdeflate_crc32) X(libdeflate_alloc_decompressor) X(libdeflate_deflate_decompress) \
    X(libdeflate_free_decompressor)
// clang-format on

typedef struct {
    FUNCTIONS(TS_SYMBOL_FIELD)
} library;

static bool bind_library(library *functions) {
    static const ts_symbol symbols[] = {FUNCTIONS(TS_SYMBOL_ROW)};
    static const char *const files[] = {TS_LIBRARY_FILES("deflate", "0"), NULL};
    return ts_shared_library_bind(files, symbols, TS_COUNT(symbols), functions);
}

ts_crc_function *ts_png_quick_crc(void) {
    library deflate;
    return bind_library(&deflate) ? deflate.libdeflate_crc32 : NULL;
}

enum { ZLIB_HEADER = 2 };

static bool has_zlib_header(const uint8_t *stream, size_t size) {
    enum { DEFLATE = 8, PRESET_DICTIONARY = 0x20 };
    return size > ZLIB_HEADER && ts_load_be16(stream) % 31 == 0 && (stream[0] & 15) == DEFLATE &&
           !(stream[1] & PRESET_DICTIONARY);
}

static bool has_known_filters(const uint8_t *rows, size_t row_size, size_t height) {
    for (size_t y = 0; y < height; y++)
        if (rows[y * (row_size + 1)] > TS_PNG_PAETH)
            return false;
    return true;
}

/* Unfilters the rows and closes them up, a band at a time so that it is still in the cache. */
static ts_status unfilter(const ts_encoded *file, uint8_t *rows, const ts_raster *raster,
                          ts_error *error) {
    const ts_png_kernels *kernels = TS_PATH_SELECT(ts_png, file->cpu);
    size_t pixel_size = ts_raster_channels(raster) * ts_sample_size(raster->type);
    size_t row_size = raster->width * pixel_size, height = raster->height;
    const uint8_t *above = rows + height * (row_size + 1);
    for (size_t top = 0; top < height; top += TS_PNG_BAND_ROWS) {
        TS_TRY(ts_cancel_step(file->cancel, top / TS_PNG_BAND_ROWS, TS_PNG_BAND_ROWS * row_size,
                              error));
        size_t count = height - top < TS_PNG_BAND_ROWS ? height - top : TS_PNG_BAND_ROWS;
        ts_png_band band = {rows + top * (row_size + 1) + 1, above, row_size, count, pixel_size};
        kernels->unfilter(&band);
        for (size_t y = top; y < top + count; y++)
            memmove(rows + y * row_size, rows + y * (row_size + 1) + 1, row_size);
        above = rows + (top + count - 1) * row_size;
    }
    return TS_OK;
}

static void swap_bytes(const ts_raster *raster) {
    uint16_t *words = raster->samples;
    for (size_t i = 0, count = ts_raster_pixels(raster) * ts_raster_channels(raster); i < count;
         i++)
        words[i] = __builtin_bswap16(words[i]);
}

ts_status ts_png_inflate(const ts_encoded *file, const uint8_t *stream, size_t size,
                         ts_raster *raster, ts_error *error) {
    library deflate;
    if (!has_zlib_header(stream, size) || !bind_library(&deflate))
        return TS_OK;
    size_t row_size = raster->width * ts_raster_channels(raster) * ts_sample_size(raster->type);
    size_t filtered_size = raster->height * (row_size + 1);
    uint8_t *rows = ts_pages_advise(malloc(filtered_size + row_size), filtered_size);
    struct libdeflate_decompressor *inflater =
        rows ? deflate.libdeflate_alloc_decompressor() : NULL;
    if (!inflater) {
        free(rows);
        return ts_no_memory(error);
    }
    /* The chunks' checksums have been verified, so the stream's own is not. */
    enum libdeflate_result result = deflate.libdeflate_deflate_decompress(
        inflater, stream + ZLIB_HEADER, size - ZLIB_HEADER, rows, filtered_size, NULL);
    deflate.libdeflate_free_decompressor(inflater);
    if (result != LIBDEFLATE_SUCCESS || !has_known_filters(rows, row_size, raster->height)) {
        free(rows);
        return TS_OK;
    }
    raster->samples = rows;
    memset(rows + filtered_size, 0, row_size); /* the row above the first */
    TS_TRY(unfilter(file, rows, raster, error));
    if (raster->type == TS_SAMPLE_U16)
        swap_bytes(raster);
    return TS_OK;
}
#else
ts_crc_function *ts_png_quick_crc(void) {
    return NULL;
}

ts_status ts_png_inflate(const ts_encoded *file, const uint8_t *stream, size_t size,
                         ts_raster *raster, ts_error *error) {
    (void)file, (void)stream, (void)size, (void)raster, (void)error;
    return TS_OK;
}
#endif
