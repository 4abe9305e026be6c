/* libtiff, opened on a file in memory, with its complaints kept for the one handle. */
#ifndef TS_IMAGE_TIFF_HANDLE_H
#define TS_IMAGE_TIFF_HANDLE_H

#ifdef TS_WITH_TIFF
#include <tiffio.h>

#include "image/codecs/codec.h"
#include "os/shared_library.h"

/* clang-format off */
#define TS_TIFF_FUNCTIONS(X)                                                                       \
    X(TIFFOpenOptionsAlloc) X(TIFFOpenOptionsFree) X(TIFFOpenOptionsSetErrorHandlerExtR)           \
    X(TIFFOpenOptionsSetWarningHandlerExtR) X(TIFFClientOpenExt) X(TIFFClose)                      \
    X(TIFFGetField) X(TIFFGetFieldDefaulted) X(TIFFSetField) X(TIFFFindField)                      \
    X(TIFFFieldPassCount) X(TIFFFieldDataType) X(TIFFFieldReadCount) X(TIFFIsCODECConfigured)      \
    X(TIFFIsTiled) X(TIFFGetStrileOffset) X(TIFFGetStrileByteCount) X(TIFFReadEncodedStrip)        \
    X(TIFFReadEncodedTile) X(TIFFRGBAImageOK) X(TIFFReadRGBAImageOriented)
/* clang-format on */

typedef struct {
    TS_TIFF_FUNCTIONS(TS_SYMBOL_FIELD)
} ts_libtiff;

typedef struct {
    ts_libtiff call;
    TIFF *handle;
    const ts_encoded *file;
    uint64_t position;
    char complaint[200]; /* the first error, or warning of lost pixels; empty if none */
    bool exhausted, read_past_end;
    bool undeclared_samples; /* there are more than its colours and ExtraSamples account for */
} ts_tiff;

/* `tiff` must not move until it is closed. On failure there is nothing to close. */
ts_status ts_tiff_open(ts_tiff *tiff, const ts_encoded *file, ts_error *error);
void ts_tiff_close(ts_tiff *tiff);

/* Reports why a call to libtiff failed. */
ts_status ts_tiff_failure(const ts_tiff *tiff, ts_error *error);
#endif

#endif
