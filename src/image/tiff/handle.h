/* libtiff, opened on one directory of a file, with its complaints kept for that handle. */
#ifndef TS_IMAGE_TIFF_HANDLE_H
#define TS_IMAGE_TIFF_HANDLE_H

#include "base/options.h"
#include "image/codecs/codec.h"
#include "os/shared_library.h"

extern const ts_shared_library ts_tiff_library;

#ifdef TS_WITH_TIFF
#include <tiffio.h>

/* clang-format off */
#define TS_TIFF_FUNCTIONS(X)                                                                       \
    X(TIFFOpenOptionsAlloc) X(TIFFOpenOptionsFree) X(TIFFOpenOptionsSetErrorHandlerExtR)           \
    X(TIFFOpenOptionsSetWarningHandlerExtR) X(TIFFClientOpenExt) X(TIFFClose)                      \
    X(TIFFGetField) X(TIFFSetField) X(TIFFFindField) X(TIFFFieldPassCount) X(TIFFFieldDataType)    \
    X(TIFFFieldReadCount) X(TIFFIsCODECConfigured) X(TIFFIsTiled) X(TIFFIsByteSwapped)             \
    X(TIFFGetStrileOffset) X(TIFFGetStrileByteCount) X(TIFFReadEncodedStrip)                       \
    X(TIFFReadEncodedTile) X(TIFFReadScanline) X(TIFFReadFromUserBuffer) X(TIFFRGBAImageOK)        \
    X(TIFFRGBAImageBegin) X(TIFFRGBAImageGet) X(TIFFRGBAImageEnd)
/* clang-format on */

typedef struct {
    TS_TIFF_FUNCTIONS(TS_SYMBOL_FIELD)
} ts_libtiff;

typedef struct {
    const ts_libtiff *call;
    TIFF *tiff;
    const ts_encoded *file;
    uint64_t directory, position;
    uint64_t shift;      /* is added to the offset of every strip */
    char complaint[200]; /* the first error, or warning of lost pixels; empty if none */
    bool exhausted, read_past_end;
    bool untidy_jpeg;        /* libjpeg warned, which it does only once for a strip or tile */
    bool undeclared_samples; /* there are more than its colours and ExtraSamples account for */
    bool short_block_list;   /* libtiff filled up the list of strips or tiles with empty ones */
} ts_tiff_handle;

/* `handle` must not move until it is closed. On failure there is nothing to close. */
ts_status ts_tiff_handle_open(ts_tiff_handle *handle, const ts_libtiff *call,
                              const ts_encoded *file, uint64_t directory, ts_error *error);
void ts_tiff_handle_close(ts_tiff_handle *handle); /* which may be all zeros */

/* Reports why a call to libtiff failed. */
ts_status ts_tiff_failure(const ts_tiff_handle *handle, ts_error *error);

uint16_t ts_tiff_short(const ts_tiff_handle *handle, uint32_t tag, uint16_t otherwise);
uint32_t ts_tiff_long(const ts_tiff_handle *handle, uint32_t tag, uint32_t otherwise);

/* Empty if absent. It lasts as long as the handle. */
ts_span ts_tiff_text(const ts_tiff_handle *handle, uint32_t tag);
#endif

#endif
