#include "image/tiff/handle.h"

#include "image/codecs/codec.h"

#ifdef TS_WITH_TIFF
#include <errno.h>

typedef ts_libtiff library;

static bool bind_library(library *functions) {
    static const ts_symbol symbols[] = {TS_TIFF_FUNCTIONS(TS_SYMBOL_ROW)};
    static const char *const files[] = {
#if defined(_WIN32)
        "libtiff-6.dll",
        "tiff.dll",
#elif defined(__APPLE__)
        "libtiff.6.dylib",
        "/opt/homebrew/lib/libtiff.6.dylib",
        "/usr/local/lib/libtiff.6.dylib",
#else
        "libtiff.so.6",
        "libtiff.so.5",
#endif
        NULL
    };
    return ts_shared_library_bind(files, symbols, TS_COUNT(symbols), functions);
}

bool ts_tiff_available(void) {
    library functions;
    return bind_library(&functions);
}

static tmsize_t read_bytes(thandle_t context, void *out, tmsize_t wanted) {
    ts_tiff *tiff = context;
    if (!ts_holds(tiff->file, tiff->position, (uint64_t)wanted)) {
        tiff->read_past_end = true;
        if (tiff->position >= tiff->file->size)
            return 0;
        wanted = (tmsize_t)(tiff->file->size - tiff->position);
    }
    memcpy(out, tiff->file->data + tiff->position, (size_t)wanted);
    tiff->position += (uint64_t)wanted;
    return wanted;
}

static tmsize_t refuse_write(thandle_t context, void *bytes, tmsize_t size) {
    (void)context, (void)bytes, (void)size;
    return -1;
}

static toff_t file_size(thandle_t context) {
    return ((ts_tiff *)context)->file->size;
}

static toff_t seek(thandle_t context, toff_t offset, int from) {
    ts_tiff *tiff = context;
    tiff->position = offset + (from == SEEK_CUR   ? tiff->position
                               : from == SEEK_END ? tiff->file->size
                                                  : 0);
    return tiff->position;
}

static int close_nothing(thandle_t context) {
    (void)context;
    return 0;
}

static int keep_error(TIFF *handle, void *context, const char *module, const char *format,
                      va_list arguments) {
    (void)handle, (void)module;
    ts_tiff *tiff = context;
    tiff->exhausted |= errno == ENOMEM;
    if (!tiff->complaint[0])
        vsnprintf(tiff->complaint, sizeof tiff->complaint, format, arguments);
    return 1; /* handled, so nothing goes to stderr */
}

/* The JPEG and fax decoders only warn when they make up pixels. */
static int sift_warning(TIFF *handle, void *context, const char *module, const char *format,
                        va_list arguments) {
    ts_tiff *tiff = context;
    tiff->undeclared_samples |= strstr(format, "ExtraSamples doesn't match") != NULL;
    bool loses_pixels = (module && strcmp(module, "JPEGLib") == 0) ||
                        strstr(format, "Premature EOF") || strstr(format, "Improper JPEG strip");
    return loses_pixels ? keep_error(handle, context, module, format, arguments) : 1;
}

ts_status ts_tiff_failure(const ts_tiff *tiff, ts_error *error) {
    if (tiff->exhausted)
        return ts_no_memory(error);
    if (tiff->read_past_end)
        return ts_cut_off(tiff->file, error);
    return ts_damaged(tiff->file, tiff->complaint[0] ? tiff->complaint : "libtiff refuses it",
                      error);
}

ts_status ts_tiff_open(ts_tiff *tiff, const ts_encoded *file, ts_error *error) {
    *tiff = (ts_tiff){.file = file};
    if (!bind_library(&tiff->call))
        return ts_fail(error, TS_INVALID,
                       "cannot read TIFF files without libtiff 4.5 or later; install it (libtiff6 "
                       "on Debian) or convert the image to PNG");
    TIFFOpenOptions *options = tiff->call.TIFFOpenOptionsAlloc();
    if (!options)
        return ts_no_memory(error);
    tiff->call.TIFFOpenOptionsSetErrorHandlerExtR(options, keep_error, tiff);
    tiff->call.TIFFOpenOptionsSetWarningHandlerExtR(options, sift_warning, tiff);
    errno = 0;
    tiff->handle = tiff->call.TIFFClientOpenExt("TIFF", "rm", tiff, read_bytes, refuse_write, seek,
                                                close_nothing, file_size, NULL, NULL, options);
    tiff->call.TIFFOpenOptionsFree(options);
    /* libtiff drops a tag that it cannot read or store, which may be the palette or a table. */
    tiff->exhausted |= errno == ENOMEM;
    if (!tiff->handle || tiff->exhausted || tiff->read_past_end) {
        ts_tiff_close(tiff);
        return ts_tiff_failure(tiff, error);
    }
    tiff->complaint[0] = '\0';
    return TS_OK;
}

void ts_tiff_close(ts_tiff *tiff) {
    if (tiff->handle)
        tiff->call.TIFFClose(tiff->handle);
    tiff->handle = NULL;
}
#else
bool ts_tiff_available(void) {
    return false;
}
#endif
